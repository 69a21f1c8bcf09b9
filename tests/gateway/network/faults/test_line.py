"""The faults of a feed line."""

import pytest

from roundlot.protocol import moldudp64
from tests.gateway.network.faults.rig import FaultyRig, buy


def numbers(datagrams):
    return [moldudp64.decode_header(datagram)[1] for datagram in datagrams]


def sent(count=4, **faults):
    """The sequence numbers on each line for that many orders and a heartbeat, from 1."""
    rig, b = FaultyRig(feed={"address_b": "127.0.0.1:9"}), []
    rig.publisher.lines.append(b.append)
    rig.datagrams.clear()
    rig.set_feed(**faults)
    alice = rig.login()
    for number in range(count):
        alice.write_messages(buy("alice", number))
    rig.wait(1.25)
    return [[number - 9 for number in numbers(line)] for line in (rig.datagrams, b)]


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ({"drop": "100%"}, [5]),
        ({"double": "100%"}, [1, 1, 2, 2, 3, 3, 4, 4, 5]),
        ({"reorder": "100%"}, [2, 1, 4, 3, 5]),
        ({"outage": True}, []),
    ],
)
def test_each_strikes_only_its_own_line(faults, expected):
    assert sent(a=faults) == [expected, [1, 2, 3, 4, 5]]
    assert sent(b=faults) == [[1, 2, 3, 4, 5], expected]


def test_a_heartbeat_lets_go_of_a_late_packet():
    assert sent(1, a={"reorder": "100%"})[0] == [2, 1]


def test_a_share_repeats_with_its_seed_and_differs_by_line():
    lossy = {"a": {"drop": "25%"}, "b": {"drop": "25%"}}
    a, b = sent(100, **lossy, seed=1)
    assert [a, b] == sent(100, **lossy, seed=1) != sent(100, **lossy, seed=2)
    assert a != b
    assert 60 < len(a) < 90


def test_turning_them_off_restores_the_line_and_loses_nothing():
    rig = FaultyRig()
    rig.set_feed(a={"reorder": "100%"})
    rig.login().send(buy("alice", 1))
    assert rig.take_feed() == []
    rig.set_feed()
    assert (len(rig.take_feed()), rig.publisher.lines) == (1, [rig.datagrams.append])
