import pytest

from roundlot.engine import (
    RULEBOOKS,
    Engine,
    EventLog,
    Order,
    Reason,
    Side,
    TimeInForce,
)
from roundlot.engine.events import (
    Canceled,
    Modified,
    Rejected,
    Replaced,
    Requeued,
    Rested,
    Traded,
    Triggered,
)
from tests.engine.desk import Desk

NASDAQ = ["bx", "nasdaq"]
OTHERS = [rulebook for rulebook in RULEBOOKS if rulebook not in NASDAQ]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_smaller_replace_keeps_priority_except_at_nasdaq(desk, rulebook):
    desk.open(rulebook)
    desk.buy("A", 300, 10_0000)
    desk.buy("B", 100, 10_0000)
    events = desk.replace("A", "A2", 200, 10_0000)
    if rulebook in NASDAQ:
        assert events == [Replaced("A2", "A", 200, 10_0000, False), Rested("A2", 200, 10_0000)]
        assert desk.feed() == [("B", 100, 10_0000), ("A2", 200, 10_0000)]
    else:
        assert events == [Replaced("A2", "A", 200, 10_0000, True)]
        assert desk.feed() == [("A2", 200, 10_0000), ("B", 100, 10_0000)]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_replace_counts_what_has_traded_and_may_trade(desk, rulebook):
    desk.open(rulebook)
    desk.buy("A", 500, 10_0000)
    desk.sell("B", 100, 10_0000)
    desk.sell("C", 100, 10_0100)
    assert desk.replace("A", "A2", 500, 10_0100) == [
        Replaced("A2", "A", 400, 10_0100, False),
        Traded("A2", "C", 100, 10_0100),
        Rested("A2", 300, 10_0100),
    ]
    assert desk.replace("A2", "A3", 200, 10_0100) == [Canceled("A2", 300, Reason.INVALID_REPLACE)]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_new_minimum_loses_priority_where_it_is_allowed(desk, rulebook):
    desk.open(rulebook)
    desk.buy("A", 500, 10_0000, displayed=False, minimum=200)
    expected = [Replaced("A2", "A", 500, 10_0000, False), Rested("A2", 500, 10_0000, 300)]
    if rulebook in ("edga", "byx", "bzx"):
        expected = [Rejected("A2", Reason.REPLACE_CHANGES_MINIMUM)]
    assert desk.replace("A", "A2", 500, 10_0000, displayed=False, minimum=300) == expected


@pytest.mark.parametrize("rulebook", OTHERS)
def test_a_replace_of_a_fixed_term_leaves_the_order_alone(desk, rulebook):
    desk.open(rulebook)
    desk.buy("A", 100, 10_0000)
    assert desk.replace("A", "A2", 100, 10_0000, displayed=False) == [
        Rejected("A2", Reason.REPLACE_CHANGES_TERMS)
    ]
    assert desk.feed() == [("A", 100, 10_0000)]


def test_a_replace_may_repeat_a_minimum_that_has_shrunk_under_a_round_lot(desk):
    desk.open("bx")
    desk.buy("A", 550, 10_0000, displayed=False, minimum=500)
    desk.sell("B", 500, 10_0000)
    assert desk.replace("A", "A2", 550, 10_0100, displayed=False, minimum=50) == [
        Replaced("A2", "A", 50, 10_0100, False),
        Rested("A2", 50, 10_0100, 50),
    ]


def test_a_new_stop_price_keeps_priority(desk):
    desk.open("edgx")
    desk.sell("A", 200, 10_0000)
    desk.buy("older", 100, 10_0000, stop_price=10_0500)
    desk.buy("newer", 100, 10_0000, stop_price=10_0000)
    assert desk.replace("older", "S", 100, 10_0000, stop_price=10_0000) == [
        Replaced("S", "older", 100, 10_0000, True)
    ]
    assert desk.buy("B", 100, 10_0000)[2:] == [
        Triggered("S"),
        Traded("S", "A", 100, 10_0000),
        Triggered("newer"),
        Rested("newer", 100, 10_0000),
    ]


def test_a_replace_that_leaves_less_than_a_fixed_minimum_does_not_trade(desk):
    desk.open("arca")
    desk.buy("A", 1000, 10_0000, displayed=False, minimum=300, each=True)
    desk.sell("B", 400, 10_0000)
    desk.sell("C", 500, 10_0100)
    assert desk.replace("A", "A2", 500, 10_0100, displayed=False, minimum=300, each=True) == [
        Replaced("A2", "A", 100, 10_0100, False),
        Canceled("A2", 100, Reason.REMAINDER_UNDER_MINIMUM),
    ]


def test_cancel_and_modify_keep_priority_unless_shares_are_added(desk):
    desk.buy("A", 500, 10_0000)
    desk.buy("B", 100, 10_0000)
    desk.sell("C", 100, 10_0000)
    assert desk.cancel("A", 400) == [Canceled("A", 100, Reason.REQUESTED)]
    assert desk.orders["A"].shares == 400
    assert desk.modify("A", 300) == [Modified("A", 200)]
    assert desk.feed() == [("A", 200, 10_0000), ("B", 100, 10_0000)]
    assert desk.modify("A", 400) == [
        Modified("A", 300),
        Requeued("A", 10_0000, Reason.AT_LIMIT),
        Rested("A", 300, 10_0000),
    ]
    assert desk.feed() == [("B", 100, 10_0000), ("A", 300, 10_0000)]


def test_commands_for_a_finished_order_do_nothing(desk):
    desk.buy("A", 100, 10_0000)
    desk.sell("B", 100, 10_0000)
    desk.engine.cancel_all([desk.orders["A"]], Reason.DISCONNECTED)
    assert desk.cancel("A") + desk.modify("A", 300) + desk.replace("A", "A2", 300, 10_0000) == []


def test_a_halted_book_takes_cancels_and_reprices_when_it_resumes(desk):
    desk.buy("A", 200, 10_0200, displayed=False)
    desk.halt(True)
    assert desk.buy("B", 100, 10_0000) == [Rejected("B", Reason.HALTED)]
    assert desk.away(None, 10_0100) == []
    assert desk.cancel("A", 100) == [Canceled("A", 100, Reason.REQUESTED)]
    assert desk.halt(False) == [
        Requeued("A", 10_0100, Reason.AT_AWAY_QUOTE),
        Rested("A", 100, 10_0100),
    ]


def test_orders_of_every_book_expire_in_turn():
    log = EventLog()
    engine = Engine(log)
    for life in TimeInForce.SYSTEM_HOURS, TimeInForce.MARKET_HOURS, TimeInForce.TIMED:
        order = Order(Side.BUY, 100, 10_0000, name=life.name, time_in_force=life, lifetime_s=2)
        engine.enter(engine.add_book(life.name), order)
    log.take()
    engine.advance(1_999_999_999)
    assert log.take() == []
    engine.advance(2_000_000_000)
    assert log.take() == [Canceled("TIMED", 100, Reason.EXPIRED)]
    engine.close_market()
    assert log.take() == [Canceled("MARKET_HOURS", 100, Reason.EXPIRED)]
    engine.close()
    assert log.take() == [Canceled("SYSTEM_HOURS", 100, Reason.EXPIRED)]


def test_a_timed_order_outlives_a_purge_of_cancelled_ones():
    desk = Desk()
    desk.buy("kept", 100, 10_0000, time_in_force=TimeInForce.TIMED, lifetime_s=1)
    for _ in range(1100):
        desk.buy("A", 100, 10_0000, time_in_force=TimeInForce.TIMED, lifetime_s=1)
        desk.cancel("A")
    desk.engine.advance(10**9)
    assert desk.events() == [Canceled("kept", 100, Reason.EXPIRED)]
