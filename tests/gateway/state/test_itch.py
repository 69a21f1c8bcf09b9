import pytest

from roundlot.protocol import itch50, moldudp64
from tests.gateway.state.lines import feed, lines
from tests.support.orders import cancel, cancel5, enter, enter5, modify, replace, replace5
from tests.support.rig import Rig

MARKET = 0x7FFFFFFF


@pytest.fixture
def quoted(rig):
    rig.operator.set_away_quote("AAPL", 100_000, 101_000)


def test_the_start_of_the_day():
    rig = Rig(symbols={"MSFT": {"round_lot": 40}})
    [packet] = map(moldudp64.decode, rig.datagrams)
    messages = [itch50.MESSAGES.decode(message) for message in packet.messages]
    assert (len(packet.session), packet.sequence) == (10, 1)
    assert lines(messages, "locate", "stock", "round_lot", "state", "action") == [
        "S O 0",
        *["R 1 AAPL 100", "H 1 AAPL T", "Y 1 AAPL 0"],
        *["R 2 MSFT 40", "H 2 MSFT T", "Y 2 MSFT 0"],
        *["S S 0", "S Q 0"],
    ]
    assert {(m.tracking, m.timestamp) for m in messages} == {(0, 10 * 3600 * 10**9)}


def test_the_end_of_the_day(rig, alice):
    alice.send(enter("A1", "B", 100, "10.00"), enter("A2", "B", 100, "10.00", display="N"))
    rig.operator.end_day()
    assert feed(rig) == ["A B 100 10.00 #1", "S M", "D #1", "S E", "S C"]
    assert moldudp64.decode(rig.datagrams[-1])[1:] == (15, [], True)


def test_a_halt_leaves_the_book(rig, alice):
    alice.send(enter("A1", "B", 100, "10.00"))
    rig.operator.set_halted("AAPL", True, "LUDP")
    rig.operator.set_halted("AAPL", False, "")
    assert feed(rig, "state") == ["A B 100 10.00 #1", "H LUDP H", "H T"]


def test_a_sweep_shows_each_resting_order_and_then_the_remainder(rig, alice, bob):
    alice.send(enter("A1", "T", 100, "10.00", display="A", stock="MSFT"))
    alice.send(enter("A2", "S", 100, "10.00", display="N", stock="MSFT"))
    alice.send(enter("A3", "E", 100, "10.01", stock="MSFT"))
    bob.send(enter("B1", "B", 500, "10.01", stock="MSFT"))
    assert feed(rig, "match", "locate", "stock") == [
        "F S 100 10.00 AAAA #1 2 MSFT",
        "A S 100 10.01 #3 2 MSFT",
        "E 100 #1 1 2",
        "P B 100 10.00 #0 2 2 MSFT",
        "E 100 #3 3 2",
        "A B 200 10.01 #4 2 MSFT",
    ]


@pytest.mark.usefixtures("quoted")
@pytest.mark.parametrize(
    ("fields", "price"),
    [
        ({"display": "N"}, "10.02"),
        ({"display": "N", "minimum": 100}, "10.02"),
        ({"display": "M"}, "10.05"),
        ({"cross_type": "S"}, "10.10"),
    ],
    ids=["hidden", "minimum", "midpoint", "supplemental"],
)
def test_a_hidden_order_shows_only_as_its_trades(rig, alice, carol, fields, price):
    display = {key: value for key, value in fields.items() if key != "cross_type"}
    alice.send(enter("A1", "S", 500, "10.03", **fields), modify("A1", "S", 600))
    alice.send(replace("A1", "A2", 500, "10.02", **display), cancel("A2", 400))
    carol.send(enter5(1, "B", 100, "10.10", {"route": "INET"}))
    flag = {"10.02": "J", "10.05": "k", "10.10": "0"}[price]
    assert lines(alice.send(cancel("A2"))) == [f"E A2 100 {price} {flag}", "C A2 300 U"]
    assert feed(rig) == [f"P B 100 {price} #0"]


@pytest.mark.parametrize(
    ("order", "published"),
    [
        (enter5(1, "B", 300, "10.00", time_in_force="3"), ["E 100 #1"]),
        (enter5(1, "B", 300, MARKET), ["E 100 #1"]),
        (enter5(1, "B", 300, "10.00", {"fill_or_kill": "Y"}), []),
        (enter5(1, "B", 100, "10.00", {"fill_or_kill": "Y"}), ["E 100 #1"]),
        (enter5(1, "B", 300, "10.00", {"minimum": 200}), []),
        (
            enter5(1, "B", 300, "10.00", {"post_only": "P"}, display="A"),
            ["E 100 #1", "F B 200 10.00 CCCC #2"],
        ),
        (enter5(1, "B", 300, "10.01", {"post_only": "P"}), ["E 100 #1", "A B 200 10.01 #2"]),
        (enter5(1, "B", 900, "10.00", {"max_floor": 200}), ["E 100 #1", "A B 200 10.00 #2"]),
    ],
    ids=["ioc", "market", "killed", "filled", "minimum", "post", "improved-post", "reserve"],
)
def test_an_incoming_order(rig, alice, carol, order, published):
    alice.send(enter("A1", "S", 100, "10.00"))
    carol.send(order)
    assert feed(rig) == ["A S 100 10.00 #1", *published]


@pytest.mark.usefixtures("quoted")
def test_an_order_shown_a_tick_back_executes_with_a_price(rig, alice, bob):
    assert lines(alice.send(enter("A1", "B", 100, "10.20"))) == ["A A1 B 100 10.10"]
    bob.send(enter("B1", "S", 100, "10.00"))
    assert feed(rig, "printable") == ["A B 100 10.09 #1", "C 100 10.10 #1 Y"]


@pytest.mark.usefixtures("quoted")
def test_an_iso_is_shown_through_the_away_quote(rig, alice):
    alice.send(enter("A1", "B", 100, "10.20", iso="Y"))
    assert feed(rig) == ["A B 100 10.20 #1"]


@pytest.mark.usefixtures("quoted")
def test_a_re_priced_order_gets_a_new_reference(rig, alice):
    alice.send(enter("A1", "B", 100, "10.20"), enter("A2", "B", 100, "10.20", display="M"))
    rig.operator.set_away_quote("AAPL", 100_000, 100_900)
    assert lines(alice.take(), "reference") == ["T A1 10.09 #3"]
    assert feed(rig) == ["A B 100 10.09 #1", "D #1", "A B 100 10.08 #3"]


@pytest.mark.usefixtures("quoted")
def test_the_price_test_holds_back_a_short_sale(rig, alice):
    rig.operator.set_price_test("AAPL", True)
    alice.send(enter("A1", "T", 100, "9.90"))
    assert feed(rig, "action") == ["Y 1", "A S 100 10.01 #1"]


def test_a_stop_is_unseen_until_it_is_triggered(rig, alice, carol):
    carol.send(enter5(1, "B", 300, "10.00", {"stop_price": 100_000}))
    assert feed(rig) == []
    alice.send(enter("A1", "S", 200, "10.00"), enter("A2", "B", 100, "10.00"))
    assert feed(rig) == ["A S 200 10.00 #2", "E 100 #2", "E 100 #2", "A B 200 10.00 #1"]


def test_a_reserve_order_never_shows_its_hidden_shares(rig, alice, carol):
    carol.send(enter5(1, "S", 1000, "10.00", {"max_floor": 200}, display="A"))
    alice.send(enter("A1", "B", 150, "10.00"))
    carol.send(cancel5(1, 900), cancel5(1, 350), replace5(1, 2, 1000, "10.01"), cancel5(2))
    assert feed(rig) == [
        "F S 200 10.00 CCCC #1",
        "E 150 #1",
        "F S 200 10.00 CCCC #3",
        "X 50 #3",
        *["D #1", "D #3", "A S 200 10.01 #4"],
        "D #4",
    ]


@pytest.mark.parametrize(
    ("before", "after", "price", "published"),
    [
        ("A", "A", "9.99", ["U #2 300 9.99 #3"]),
        ("Y", "Y", "10.00", ["D #2", "E 100 #1", "A B 200 10.00 #3"]),
        ("Y", "A", "9.99", ["D #2", "F B 300 9.99 AAAA #3"]),
        ("A", "Y", "9.99", ["D #2", "A B 300 9.99 #3"]),
        ("Y", "N", "9.99", ["D #2"]),
        ("N", "Y", "9.99", ["A B 300 9.99 #3"]),
    ],
)
def test_a_replace(rig, alice, before, after, price, published):
    alice.send(enter("A1", "S", 100, "10.00"), enter("A2", "B", 300, "9.00", display=before))
    rig.take_feed()
    alice.send(replace("A2", "A3", 300, price, display=after))
    assert feed(rig) == published


def test_packets_are_filled_to_one_ethernet_frame(rig, alice):
    alice.send(*(enter(f"A{n}", "B", 100, "10.00") for n in range(80)))
    rig.wait(1.5)
    packets = [(len(d), *moldudp64.decode_header(d)[1:]) for d in rig.datagrams[1:]]
    assert packets == [(1464, 10, 38), (1464, 48, 38), (172, 86, 4), (20, 90, 0)]
