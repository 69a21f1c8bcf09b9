import pytest

from roundlot.engine import (
    Reason,
)
from roundlot.engine.events import (
    Accepted,
    Canceled,
    Requeued,
    Rested,
    Stopped,
    Traded,
)
from tests.engine.desk import Desk


def test_an_order_stops_at_the_away_quote_and_shows_a_tick_back(desk):
    desk.away(9_9000, 10_0100)
    desk.sell("A", 100, 10_0100)
    desk.sell("B", 100, 10_0200)
    assert desk.buy("C", 300, 10_0200) == [
        Accepted("C", 300, 10_0200),
        Traded("C", "A", 100, 10_0100),
        Stopped("C", Reason.TRADE_THROUGH, 0, 0),
        Requeued("C", 10_0100, Reason.SHOWN_ONE_TICK_BACK),
        Rested("C", 200, 10_0100, 0, Reason.SHOWN_ONE_TICK_BACK),
    ]
    assert desk.feed() == [("B", 100, 10_0200), ("C", 200, 10_0000)]


def test_a_crossed_nbbo_protects_nothing(desk):
    desk.sell("A", 100, 10_0300)
    desk.away(10_0200, 10_0100)
    assert desk.buy("B", 100, 10_0300) == [
        Accepted("B", 100, 10_0300),
        Traded("B", "A", 100, 10_0300),
    ]


def test_an_iso_ignores_the_away_quote_until_the_next_one(desk):
    desk.away(9_9000, 10_0000)
    desk.sell("A", 100, 10_0100)
    assert desk.buy("B", 200, 10_0200, displayed=False, iso=True) == [
        Accepted("B", 200, 10_0200),
        Traded("B", "A", 100, 10_0100),
        Rested("B", 100, 10_0200),
    ]
    assert desk.away(9_9000, 10_0100) == [
        Requeued("B", 10_0100, Reason.AT_AWAY_QUOTE),
        Rested("B", 100, 10_0100),
    ]


def test_the_quote_reprices_only_what_is_not_on_display_and_only_one_way(desk):
    desk.buy("shown", 100, 10_0200)
    desk.buy("hidden", 100, 10_0200, displayed=False)
    desk.buy("reserve", 300, 10_0200, max_floor=100)
    assert desk.away(None, 10_0100) == [
        Requeued("hidden", 10_0100, Reason.AT_AWAY_QUOTE),
        Rested("hidden", 100, 10_0100),
        Requeued("reserve", 10_0100, Reason.SHOWN_ONE_TICK_BACK),
        Rested("reserve", 300, 10_0100, 0, Reason.SHOWN_ONE_TICK_BACK),
    ]
    assert desk.away(None, 10_0500) == []
    assert desk.feed() == [("shown", 100, 10_0200), ("reserve", 100, 10_0000)]


def test_an_order_with_no_price_to_show_is_cancelled():
    desk = Desk()
    desk.away(None, 1)
    assert desk.buy("A", 100, 1) == [
        Accepted("A", 100, 1),
        Canceled("A", 100, Reason.NO_VALID_PRICE),
    ]


def test_an_away_quote_off_the_tick_is_refused():
    with pytest.raises(ValueError, match="not a valid price"):
        Desk().away(10_0050, None)


def test_iex_holds_a_resting_hidden_order_at_the_midpoint(desk):
    desk.open("iex")
    desk.away(10_0000, 10_0400)
    desk.sell("A", 100, 10_0300, displayed=False)
    assert desk.buy("B", 200, 10_0300, displayed=False) == [
        Accepted("B", 200, 10_0300),
        Traded("B", "A", 100, 10_0300),
        Rested("B", 100, 10_0200, 0, Reason.AT_MIDPOINT),
    ]
    assert desk.away(10_0000, 10_1000) == [Rested("B", 100, 10_0300)]


def test_iex_reports_the_away_price_when_a_locked_market_loses_its_midpoint(desk):
    desk.open("iex")
    desk.away(10_0000, 10_0000)
    desk.buy("B", 100, 10_0300, displayed=False)
    assert desk.away(None, 10_0000) == [
        Requeued("B", 10_0000, Reason.AT_AWAY_QUOTE),
        Rested("B", 100, 10_0000),
    ]


def test_bzx_lets_a_minimum_cross_a_rank_but_not_a_displayed_price(desk):
    desk.open("bzx")
    desk.away(10_0000, None)
    desk.sell("A", 100, 10_0000)
    assert desk.buy("B", 500, 10_0100, displayed=False, minimum=500) == [
        Accepted("B", 500, 10_0100, 500),
        Stopped("B", Reason.MINIMUM_NOT_MET, 100, 500),
        Rested("B", 500, 10_0100, 500),
    ]
    assert desk.buy("C", 500, 10_0200, displayed=False, minimum=500) == [
        Accepted("C", 500, 10_0200, 500),
        Stopped("C", Reason.MINIMUM_NOT_MET, 100, 500),
        Canceled("C", 500, Reason.WOULD_CROSS_DISPLAYED),
    ]
