import pytest

from roundlot.engine import (
    Peg,
    Reason,
    Side,
)
from roundlot.engine.events import (
    Accepted,
    Modified,
    Requeued,
    Rested,
    Stopped,
    Traded,
)
from tests.engine.desk import Desk


@pytest.fixture
def desk():
    """Not mirrored: only a sale can be short."""
    desk = Desk()
    desk.price_test(True)
    return desk


def test_a_short_sale_rests_above_the_bid_and_an_exempt_one_trades(desk):
    desk.buy("B", 100, 10_0000)
    assert desk.enter(Side.SHORT, "S", 100, 9_9900) == [
        Accepted("S", 100, 10_0100),
        Stopped("S", Reason.PRICE_TEST, 0, 0),
        Rested("S", 100, 10_0100, 0, Reason.PRICE_TEST),
    ]
    assert desk.enter(Side.SHORT_EXEMPT, "E", 100, 9_9900) == [
        Accepted("E", 100, 9_9900),
        Traded("E", "B", 100, 10_0000),
    ]


def test_a_rising_bid_reprices_only_a_hidden_short_sale(desk):
    desk.enter(Side.SHORT, "shown", 100, 10_0000)
    desk.enter(Side.SHORT, "hidden", 100, 10_0000, displayed=False)
    assert desk.away(10_0000, None) == [
        Requeued("hidden", 10_0100, Reason.PRICE_TEST),
        Rested("hidden", 100, 10_0100),
    ]


def test_a_short_sale_that_takes_the_bid_meets_the_orders_above_the_next_one(desk):
    desk.away(9_9000, 10_0100)
    desk.buy("slid", 100, 10_0100)
    desk.buy("hidden", 100, 10_0000, displayed=False)
    assert desk.enter(Side.SHORT, "S", 200, 9_9500) == [
        Accepted("S", 200, 9_9500),
        Traded("S", "slid", 100, 10_0100),
        Traded("S", "hidden", 100, 10_0000),
    ]


def test_a_short_peg_stays_off_a_locked_midpoint_only_while_it_must(desk):
    desk.away(10_0000, 10_0000)
    desk.enter(Side.SHORT, "P", 100, 10_0000, peg=Peg.MIDPOINT)
    held, freed = Rested("P", 100, 10_0100, 0, Reason.PRICE_TEST), Rested("P", 100, 10_0000)
    assert desk.away(9_9900, 10_0100) == [freed]
    assert desk.away(10_0000, 10_0000) == [held]
    assert desk.price_test(False) == [freed]
    assert desk.price_test(True) == [held]
    assert desk.modify("P", 100, Side.SHORT_EXEMPT) == [Modified("P", 100), freed]


def test_pegs_follow_the_smallest_move_from_a_locked_market(desk):
    desk.away(5000, 5000)
    desk.sell("P", 100, 4000, peg=Peg.MIDPOINT)
    assert desk.away(5000, 5002) == [Rested("P", 100, 5001, 0, Reason.AT_MIDPOINT)]


def test_a_displayed_sale_marked_short_is_repriced_and_pegs_follow(desk):
    desk.price_test(False)
    desk.sell("A", 100, 10_0000)
    desk.away(10_0000, None)
    desk.sell("P", 100, 9_0000, peg=Peg.MIDPOINT)
    desk.price_test(True)
    assert desk.modify("A", 100, Side.SHORT) == [
        Modified("A", 100),
        Requeued("A", 10_0100, Reason.PRICE_TEST),
        Rested("A", 100, 10_0100),
        Rested("P", 100, 10_0050, 0, Reason.AT_MIDPOINT),
    ]


def test_on_iex_a_hidden_short_sale_trades_at_the_midpoint_where_it_would_rest(desk):
    desk.open("iex")
    desk.price_test(True)
    desk.away(10_0000, 10_0100)
    desk.buy("P", 100, 10_0100, peg=Peg.MIDPOINT)
    assert desk.enter(Side.SHORT, "S", 100, 10_0000, displayed=False) == [
        Accepted("S", 100, 10_0000),
        Traded("S", "P", 100, 10_0050),
    ]
