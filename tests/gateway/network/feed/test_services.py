"""The snapshot and the TCP feed, and the operator's actions as the feed shows them."""

import pytest

from roundlot.gateway.common.errors import Refused, Unknown
from roundlot.gateway.network.feed.snapshot import INLINE_ORDERS, Snapshots
from roundlot.gateway.network.feed.tcp import TcpFeed
from roundlot.gateway.network.sessions import ANY_PORT
from roundlot.protocol import moldudp64
from roundlot.protocol import soupbintcp as soup
from tests.support.orders import brief, enter, enter5, replace5
from tests.support.rig import Rig, RigClient


def glimpse(rig):
    return RigClient(rig, Snapshots(rig.sessions).connect(), "itch50")


def tcp_feed(rig, username="BOB", **login):
    client = RigClient(rig, TcpFeed(rig.sessions, ANY_PORT), "itch50")
    client.request_login(username, **login)
    return client


def multicast(rig):
    return [
        message for datagram in rig.datagrams for message in moldudp64.decode(datagram).messages
    ]


def test_a_snapshot_holds_the_state_and_the_displayed_orders_in_queue_order(rig):
    rig.operator.set_away_quote("AAPL", None, 100100)
    rig.login("alice").send(
        enter("FIRST", "B", 300, "10.00", display="A"),
        enter("SLID", "B", 200, "10.05"),
        enter("HIDDEN", "B", 100, "9.00", display="N"),
    )
    rig.login("bob").send(enter("TAKER", "S", 50, "10.00"))
    rig.operator.set_halted("MSFT", True, "T1")
    rig.operator.set_price_test("AAPL", True)
    client = glimpse(rig)
    client.request_login("CAROL")
    fields = "event", "stock", "state", "reason", "action", "shares", "price", "sequence"
    assert brief(client.take(), *fields) == [
        ("S", "O"),
        ("S", "S"),
        ("S", "Q"),
        ("R", "AAPL"),
        ("R", "MSFT"),
        ("H", "AAPL", "T", ""),
        ("H", "MSFT", "H", "T1"),
        ("Y", "AAPL", "1"),
        ("Y", "MSFT", "0"),
        ("F", "AAPL", 300, 100000),
        ("A", "AAPL", 150, 100000),
        ("G", len(multicast(rig)) + 1),
    ]
    assert client.events == [soup.LoginAccepted(rig.state.session, 1), soup.EndOfSession()]


def test_a_large_snapshot_waits_for_a_slow_reader_and_keeps_its_instant():
    rig = Rig(limits={"buffered_bytes": 1000})
    trader, count = rig.login(), INLINE_ORDERS + 500
    template = enter("", "B", 100, "10.00")
    trader.write_messages(*(b"O%014d" % n + template[15:] for n in range(count)))
    client, following = glimpse(rig), len(multicast(rig)) + 1
    client.transport.stalled = True
    client.request_login("BOB")
    assert len(client.transport.buffer) < 70_000
    trader.write_messages(enter("LATER", "S", 100, "10.00"))
    while not client.closed or client.transport.buffer:
        client.transport.drain()
        rig.wait(1)
    assert client.raw[9:-1] == multicast(rig)[9 : 9 + count]
    assert client.raw[-1] == b"G%20d" % following


def test_the_tcp_feed_is_the_multicast_feed(rig):
    trader = rig.login()
    trader.send(enter("A", "B", 100, "10.00"))
    whole, late = tcp_feed(rig, sequence=1), tcp_feed(rig, sequence=0)
    trader.send(enter("B", "S", 100, "10.00"))
    rig.operator.end_day()
    rig.loop.run()
    assert (whole.raw, late.raw) == (multicast(rig), multicast(rig)[10:])
    assert late.events == [soup.LoginAccepted(rig.state.session, 11), soup.EndOfSession()]


def test_the_tcp_feed_needs_a_login_takes_no_orders_and_has_a_limit():
    rig = Rig(limits={"feed_connections": 2})
    assert tcp_feed(rig, password="wrong").events == [soup.LoginRejected("A")]
    clients = [tcp_feed(rig, username) for username in ("BOB", "BOB", "BOB", "ALICE")]
    assert [client.closed for client in clients] == [False, False, True, False]
    clients[0].write_messages(enter("A", "B", 100, "10.00"))
    assert clients[0].events[-1] == soup.Debug("this service takes no messages")


def test_halts_and_the_price_test_reach_the_feed_once(rig):
    for _ in range(2):
        rig.operator.set_halted("aapl", True, "LUDP")
        rig.operator.set_price_test("AAPL", True)
    assert brief(rig.login().send(enter("A", "B", 100, "10.00")), "reason") == [("J", "H")]
    rig.operator.set_halted("AAPL", False, "")
    feed = brief(rig.take_feed(), "locate", "state", "reason", "action")
    assert feed == [("H", 1, "H", "LUDP"), ("Y", 1, "1"), ("H", 1, "T", "")]


async def test_a_broken_trade_reaches_both_sides_and_the_feed_even_after_a_restart(rig):
    alice, carol = rig.login("alice"), rig.login("carol")
    channel = {"user_ref_idx": 3}
    carol.send(enter5(1, "S", 200, "10.00", channel, stock="MSFT", cl_ord_id="OLD"))
    carol.send(replace5(1, 2, 200, "10.00", channel, cl_ord_id="NEW"), enter5(2, "S", 1, "11.00"))
    alice.send(*(enter(f"FILLER{n}", "B", 1, "1.00") for n in range(500)))
    alice.send(*(enter(token, "B", 100, "10.00", stock="MSFT") for token in ("ONE", "TWO")))
    rig.stop()
    rig.start()
    alice, carol = rig.login("alice"), rig.login("carol")
    rig.take_feed()

    await rig.operator.break_trade(2, "E")
    assert brief(alice.take(), "token", "match", "reason") == [("B", "TWO", 2, "E")]
    assert brief(carol.take(), "user_ref", "cl_ord_id", "appendage") == [
        ("B", 2, "NEW", b"\2\x1c\3")
    ]
    assert brief(rig.take_feed(), "locate", "match") == [("B", 2, 2)]
    rig.start()
    with pytest.raises(Refused, match="already broken"):
        await rig.operator.break_trade(2, "E")
    with pytest.raises(Unknown):
        await rig.operator.break_trade(3, "E")
