"""A port with `connections` above 1 has several links, each taking orders and getting reports."""

import json

import pytest

from roundlot.gateway.common.errors import Invalid
from roundlot.gateway.journal.blocks import read_blocks
from roundlot.gateway.journal.record import CONTROL, Record
from roundlot.protocol import soupbintcp as soup
from tests.gateway.network.faults.rig import BOTH, FaultyRig, buy, cancel, types
from tests.support.orders import brief, enter

REPLACED = soup.Debug("replaced by a new login from 127.0.0.1:40000")


def mirrored(port="alice", connections=2, limits=(), **settings):
    return FaultyRig(ports={port: {"connections": connections, **settings}}, limits=dict(limits))


def login_from(rig, host):
    link = rig.connect("alice", host)
    link.request_login("ALICE", sequence=0)
    return link


def commands(rig):
    records = [Record(sealed, 0) for _, sealed in read_blocks(rig.disk.latest())]
    return [json.loads(record.command) for record in records if record.source == CONTROL]


@BOTH
def test_each_link_takes_orders_and_gets_every_report_from_its_own_sequence(port):
    rig = mirrored(port, 3)
    first = rig.login(port, sequence=1)
    first.send(buy(port, 1), buy(port, 2))
    second, third = rig.login(port, sequence=3), rig.login(port, sequence=0)
    second.send(cancel(port, 1))
    third.send(buy(port, 3))
    assert b"".join(message[:1] for message in first.raw) == b"SAACA"
    assert (second.raw, third.raw) == (first.raw[2:], first.raw[3:])
    accepted = [[soup.LoginAccepted(rig.state.session, number)] for number in (1, 3, 4)]
    assert [first.events, second.events, third.events] == accepted


@BOTH
def test_an_order_sent_on_both_links_is_entered_once(port):
    rig = mirrored(port)
    links = rig.login(port), rig.login(port)
    assert [types(link.send(buy(port, 1))) for link in links] == ["A", "A"]
    assert (links[0].take(), rig.state.ports[port].open_orders) == ([], 1)


def test_one_login_too_many_replaces_the_first_to_log_in_and_cancels_nothing():
    rig = mirrored(cancel_on_disconnect=True)
    late, early = rig.connect(), rig.login()
    late.request_login("ALICE", sequence=0)
    early.send(buy("alice", 1))
    newest = rig.login(sequence=2)
    assert (early.events[1:], early.closed, late.closed) == ([REPLACED], True, False)
    assert (types(late.take()), types(newest.take())) == ("A", "A")


def test_replacing_the_only_link_is_a_disconnect():
    rig = mirrored(connections=1, cancel_on_disconnect=True)
    rig.login().send(buy("alice", 1))
    assert brief(rig.login(sequence=3).take(), "reason") == [("C", "Z")]


@pytest.mark.parametrize("how", ["drop", "logout", "silence", "garbage"])
def test_cancel_on_disconnect_waits_for_the_last_link(how):
    rig = mirrored(cancel_on_disconnect=True)
    first, second = rig.login(), rig.login()
    first.send(buy("alice", 1))
    if how == "drop":
        first.drop()
    elif how != "silence":
        first.write(soup.packet("O") if how == "logout" else soup.packet("U", b"?"))
    for _ in range(20):
        second.write(soup.CLIENT_HEARTBEAT)
        rig.wait(1)
    assert (first.closed, types(second.take())) == (True, "A")
    second.drop()
    assert brief(rig.login(sequence=3).take(), "reason") == [("C", "Z")]


def test_the_operator_ends_every_link_and_the_orders_are_cancelled_once():
    rig = mirrored(cancel_on_disconnect=True)
    first, second = rig.login(), rig.login()
    first.send(buy("alice", 1))
    assert rig.sessions.disconnect("alice", rig.operator) == 2
    assert (first.closed, second.closed) == (True, True)
    assert [each["command"] for each in commands(rig)[2:]] == ["disconnect", "cancel_port"]


def test_lowering_the_setting_ends_no_link_until_the_next_login():
    rig = mirrored(connections=3, cancel_on_disconnect=True)
    links = [rig.login() for _ in range(3)]
    changes = rig.operator.change_port("alice", {"connections": 1})
    assert changes == [{"key": "ports.alice.connections", "old": 3, "new": 1}]
    assert types(links[0].send(buy("alice", 1))) == "A"
    newest = rig.login(sequence=2)
    assert [link.events[1:] for link in links] == [[REPLACED]] * 3
    assert (types(newest.take()), len(rig.sessions.traders()["alice"])) == ("A", 1)


@pytest.mark.parametrize("wrong", [0, -1, 1.5, "two", None])
def test_the_setting_is_a_whole_number_from_one(rig, wrong):
    with pytest.raises(Invalid, match=r"^connections: "):
        rig.operator.change_port("alice", {"connections": wrong})


def test_a_slow_link_delays_no_other_and_loses_nothing():
    rig = mirrored(limits={"buffered_bytes": 100})
    slow, quick = rig.login(), rig.login()
    slow.transport.stalled = True
    assert [types(quick.send(buy("alice", n))) for n in range(50)] == ["A"] * 50
    assert (slow.raw, len(slow.transport.buffer)) == ([], 2 * 69)
    rig.operator.end_day()
    slow.transport.stalled = False
    slow.transport.drain()
    rig.loop.run()
    assert (slow.raw, slow.events) == (quick.raw, quick.events)
    assert slow.events[-1] == soup.EndOfSession()


def test_each_link_is_judged_by_its_own_address_and_a_replay_agrees():
    rig = mirrored()
    outside, inside = login_from(rig, "10.0.0.1"), login_from(rig, "10.0.0.2")
    rig.operator.change_port("alice", {"permitted_sources": ["10.0.0.2"]})
    for token, link in zip("ABCD", [inside, outside, inside, outside], strict=True):
        link.write_messages(enter(token, "B", 100, "10.00"))
    inside.drop()
    inside = login_from(rig, "10.0.0.2")  # which must not lift the bar on the other
    outside.write_messages(enter("E", "B", 100, "10.00"))
    answers = [("A", "A"), ("J", "B", "a"), ("A", "C"), ("J", "D", "a"), ("J", "E", "a")]
    assert brief(outside.take(), "token", "reason") == answers
    rig.start()
    assert rig.login(sequence=2).events == [soup.LoginRejected("A")]
    assert types(login_from(rig, "10.0.0.2").send(enter("F", "B", 100, "10.00"))) == "A"


@BOTH
@pytest.mark.parametrize("fault", ["disconnect_before_ack", "disconnect_mid_frame"])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_counted_disconnect_cuts_as_many_links_as_its_count(port, fault, count):
    rig = mirrored(port, 3)
    links = [rig.login(port) for _ in range(3)]
    rig.set(port, **{fault: count})
    links[2].write_messages(buy(port, 1))
    assert [link.closed for link in links] == [at < count for at in range(3)]
    assert [len(link.raw) for link in links] == [int(at >= count) for at in range(3)]
    links += [rig.login(port) for link in links if link.closed]
    links[-1].write_messages(buy(port, 2))
    assert (sum(link.closed for link in links), rig.on) == (count, [])


def test_a_cut_leaves_the_delay_of_its_mirror_as_it_was():
    rig = mirrored()
    cut, spared = rig.login(), rig.login()
    rig.set("alice", delay_ms=20, disconnect_before_ack=1)
    reads = rig.reads_of(spared)
    cut.write_messages(buy("alice", 1))
    rig.set("bob", delay_ms=1)  # Any change of config makes the injector look at every link.
    rig.loop.drain()
    assert (cut.closed, cut.raw, [ms for ms, _ in reads]) == (True, [], [20])


def test_a_cut_as_the_day_ends_spends_nothing_of_the_next_day():
    rig = mirrored(faults={"disconnect_mid_frame": 1})
    first, second = rig.login(), rig.login()
    rig.operator.end_day()
    rig.operator.start_day()
    rig.loop.run()
    assert (types(first.take()), types(second.take())) == ("", "S")
    assert rig.state.ports["alice"].faults.left["disconnect_mid_frame"] == 1


def test_the_journal_holds_the_setting_only_when_it_is_not_one(rig):
    assert b"connections" not in rig.disk.latest().data  # just as the first release wrote a day
    rig.start()
    assert len(commands(rig)) == 2
    rig.start(ports={"alice": {"connections": 2}})
    rig.start()
    rig.start(ports={"alice": {"connections": 1}})
    raised, lowered = commands(rig)[2:]
    assert raised["changes"] == [{"key": "ports.alice.connections", "old": 1, "new": 2}]
    assert raised["ports"] == {"alice": lowered["ports"]["alice"] | {"connections": 2}}
    assert lowered["ports"] == {"alice": commands(rig)[0]["ports"]["alice"]}
