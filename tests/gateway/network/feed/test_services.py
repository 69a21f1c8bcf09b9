"""The snapshot and the TCP feed, and the operator's actions as the feed shows them."""

import pytest

from roundlot.gateway.common.errors import Invalid, Refused, Unknown
from roundlot.gateway.network.feed.snapshot import INLINE_ORDERS, Snapshots
from roundlot.gateway.network.feed.tcp import TcpFeed
from roundlot.gateway.network.sessions import ANY_PORT
from roundlot.protocol import moldudp64
from roundlot.protocol import soupbintcp as soup
from roundlot.tools import Market
from tests.support.orders import brief, enter, enter5, replace5
from tests.support.rig import Rig, RigClient


def glimpse(rig):
    return RigClient(rig, Snapshots(rig.sessions).connect(), "itch50")


def tcp_feed(rig, username="BOB", **login):
    client = RigClient(rig, TcpFeed(rig.sessions, ANY_PORT), "itch50")
    client.request_login(username, **login)
    return client


def snapshot_of(rig):
    client = glimpse(rig)
    client.request_login("BOB")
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


@pytest.mark.parametrize("orders", [1, INLINE_ORDERS + 1], ids=["inline", "forked"])
@pytest.mark.parametrize(
    ("quiet_s", "time_s"), [(90, 36_090), (-90, 36_000), (15 * 3600, 3600)], ids=str
)
def test_a_snapshot_has_the_time_at_which_it_was_taken(rig, orders, quiet_s, time_s):
    template = enter("", "B", 100, "10.00")
    rig.login().write_messages(*(b"O%014d" % n + template[15:] for n in range(orders)))
    rig.clock.ns += quiet_s * 10**9
    stamps = [message[5:11] for message in snapshot_of(rig).raw[:-1]]
    assert stamps == [(time_s * 10**9).to_bytes(6)] * (9 + orders)


def test_a_halt_takes_a_new_reason_but_not_the_same_one_or_none(rig):
    for reason in "T1", "t1", "", "T2", "T2", "":
        rig.operator.set_halted("MSFT", True, reason)
    with pytest.raises(Invalid, match="reason: must be up to 4 letters or digits"):
        rig.operator.set_halted("MSFT", True, "NEWS!")
    rig.loop.run()
    head = b"H\0\2\0\0" + (36_000 * 10**9).to_bytes(6) + b"MSFT    H "
    assert multicast(rig)[9:] == [head + b"T1  ", head + b"T2  "]
    rig.start()
    assert snapshot_of(rig).raw[6] == head + b"T2  "
    assert [entry["reason"] for entry in rig.state.audit[1:]] == ["T1", "T2"]
    rig.operator.set_halted("AAPL", False, "T3")
    assert len(rig.state.audit) == 3


def test_a_restored_symbol_is_listed_once_and_both_ways_of_reading_agree(rig):
    rig.operator.set_price_test("AAPL", True)
    rig.operator.set_halted("AAPL", True, "T1")
    rig.start(symbols={"AAPL": None})
    listed = "locate", "stock", "state", "reason"
    assert brief(snapshot_of(rig).take(), *listed)[5] == ("H", 1, "AAPL", "H", "")
    rig.start(symbols={"AAPL": {"round_lot": 10}})
    rig.login().send(enter("A", "B", 100, "10.00"))
    client = snapshot_of(rig)
    assert brief(client.take(), *listed, "round_lot", "action")[3:-1] == [
        *(("R", 1, "AAPL", 10), ("R", 2, "MSFT", 100)),
        *(("H", 1, "AAPL", "T", ""), ("H", 2, "MSFT", "T", "")),
        *(("Y", 1, "AAPL", "0"), ("Y", 2, "MSFT", "0"), ("A", 1, "AAPL")),
    ]
    for messages in client.raw, multicast(rig):
        market = Market()
        for message in messages:
            market.apply(message)
        book = market["AAPL"]
        assert (sorted(market), book.best_bid) == (["AAPL", "MSFT"], (10, 100, 1))
        assert (book.halted, book.reason, book.price_test) == (False, "", False)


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
