"""The faults of a connection."""

from itertools import pairwise

import pytest

from roundlot.protocol import soupbintcp as soup
from tests.gateway.network.faults.rig import BOTH, FaultyRig, buy, cancel, replace, types


def watched(port="alice", **tables):
    rig = FaultyRig(**tables)
    client = rig.login(port)
    return rig, client, rig.reads_of(client)


def test_a_connection_is_wrapped_only_while_it_has_a_fault():
    rig, alice, _ = watched()
    bob, connection = rig.login("bob"), alice.transport.connection
    rig.set("alice", dead_ioc=True, seed=1)
    assert connection.transport is alice.transport
    rig.set("alice", delay_ms=60_000)
    assert alice.send(buy("alice", 1)) == []
    assert bob.transport.connection.transport is bob.transport
    rig.set("alice")
    assert types(alice.take()) == "A"
    assert (connection.transport, rig.state.ports["alice"].faults) == (alice.transport, None)


def test_delay_holds_from_the_login_to_the_end_of_the_session():
    rig = FaultyRig(ports={"alice": {"faults": {"delay_ms": 20}}})
    alice = rig.login(sequence=1)
    reads = rig.reads_of(alice)
    rig.operator.end_day()
    assert (alice.events, alice.closed) == ([], False)
    rig.loop.drain()
    assert [type(event) for event in alice.events] == [soup.LoginAccepted, soup.EndOfSession]
    assert ([ms for ms, _ in reads], types(alice.take()), alice.closed) == ([20], "SS", True)


def test_jitter_repeats_with_its_seed_and_keeps_the_order():
    def delays(seed, heartbeats):
        rig, alice, reads = watched()
        rig.set("alice", delay_ms=5, jitter_ms=50, seed=seed)
        found = []
        for number in range(10):
            rig.wait(heartbeats)
            rig.loop.drain()
            sent_ms = rig.loop.ms
            alice.write_messages(buy("alice", number), cancel("alice", number))
            rig.loop.drain()
            found.append(reads[-1][0] - sent_ms)
        assert types(alice.take()) == "AC" * 10
        return found

    first = delays(1, 0)
    assert first == delays(1, 1.25) != delays(2, 0)
    assert 5 <= min(first) < max(first) <= 56


@BOTH
@pytest.mark.parametrize("size", [1, 2, 3, 50, "random"])
def test_packets_are_split_with_a_pause_after_each_piece(port, size):
    rig, client, reads = watched(port)
    rig.set(port, split_bytes=size, split_gap_ms=3)
    client.write_messages(buy(port, 1), cancel(port, 1))
    rig.loop.drain()
    packets = [soup.packet("S", message) for message in client.raw]
    assert types(client.take()) == "AC"
    if size == "random":
        assert [reads[0][1] + reads[1][1], reads[2][1] + reads[3][1]] == packets
    else:
        pieces = [p[at : at + size] for p in packets for at in range(0, len(p), size)]
        assert [data for _, data in reads] == pieces
    assert min(later[0] - read[0] for read, later in pairwise(reads)) >= 3


def test_packets_are_merged():
    rig, alice, reads = watched()
    rig.set("alice", merge_ms=10)
    for rig.loop.ms in (0, 4, 9):
        alice.write_messages(buy("alice", rig.loop.ms))
    rig.loop.drain()
    alice.write_messages(buy("alice", 10))
    rig.loop.drain()
    assert [len(data) for _, data in reads] == [3 * 69, 69]


def test_heartbeats_are_withheld():
    rig, alice, reads = watched()
    rig.set("alice", withhold_heartbeats=True)
    rig.wait(3)
    assert reads == []
    assert types(alice.send(buy("alice", 1))) == "A"
    rig.set("alice")
    rig.wait(1.5)
    assert alice.events[1:] == [soup.Heartbeat()]


@pytest.mark.parametrize("stalled", [False, True])
def test_what_waits_is_bounded_and_nothing_is_lost(stalled):
    rig, alice, _ = watched(limits={"buffered_bytes": 500})
    rig.set("alice", delay_ms=10)
    alice.transport.stalled = stalled
    for number in range(60):
        alice.write_messages(buy("alice", number))
        if stalled:
            rig.loop.drain()
    assert alice.transport.connection.next_sequence - 2 == 500 // 69 + 1
    alice.transport.stalled = False
    alice.transport.drain()
    rig.loop.run()
    rig.loop.drain()
    assert [message.token for message in alice.take()] == [str(number) for number in range(60)]


@BOTH
def test_a_disconnect_comes_after_the_order_is_taken_and_before_its_ack(port):
    rig, client, reads = watched(port)
    rig.set(port, disconnect_before_ack=2)
    assert (client.send(buy(port, 1)), reads, client.closed) == ([], [], True)
    rig.start()
    client = rig.login(port, 2)
    assert (types(client.take()), rig.on) == ("A", [f"port {port}: disconnect_before_ack=1"])
    assert types(client.send(cancel(port, 1, 50), replace(port, 1, 2, 200, "10.01"))) == "C"
    assert client.closed
    client = rig.login(port, 4)
    assert (types(client.send(buy(port, 3))), client.closed, rig.on) == ("UA", False, [])


@BOTH
def test_a_disconnect_in_mid_frame_cancels_as_any_other_does(port):
    rig, client, reads = watched(port, ports={port: {"cancel_on_disconnect": True}})
    rig.set(port, disconnect_mid_frame=1, delay_ms=5)
    client.write_messages(buy(port, 1))
    rig.loop.drain()
    again = rig.login(port, 2)
    rig.loop.drain()
    ((_, part),), whole = reads, soup.packet("S", again.raw[0])
    assert whole.startswith(part)
    assert 0 < len(part) < len(whole)
    assert (client.closed, types(again.take()), again.closed) == (True, "AC", False)
