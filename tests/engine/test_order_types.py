import pytest

from roundlot.engine import (
    MARKET,
    Peg,
    Reason,
    SelfMatch,
    TimeInForce,
)
from roundlot.engine.events import (
    Accepted,
    Canceled,
    Refreshed,
    Requeued,
    Rested,
    Stopped,
    Traded,
    Triggered,
)


def test_priority_is_price_then_display_then_time(desk):
    desk.sell("worse", 100, 10_0100)
    desk.sell("hidden", 100, 10_0000, displayed=False)
    desk.sell("older", 100, 10_0000)
    desk.sell("newer", 100, 10_0000)
    assert desk.buy("B", 500, 10_0200) == [
        Accepted("B", 500, 10_0200),
        Traded("B", "older", 100, 10_0000),
        Traded("B", "newer", 100, 10_0000),
        Traded("B", "hidden", 100, 10_0000),
        Traded("B", "worse", 100, 10_0100),
        Rested("B", 100, 10_0200),
    ]
    assert desk.feed() == [("B", 100, 10_0200)]


def test_ioc_cancels_what_does_not_trade(desk):
    desk.sell("A", 100, 10_0000)
    assert desk.buy("B", 300, 10_0000, time_in_force=TimeInForce.IOC) == [
        Accepted("B", 300, 10_0000),
        Traded("B", "A", 100, 10_0000),
        Canceled("B", 200, Reason.IMMEDIATE_OR_CANCEL),
    ]


def test_fill_or_kill_trades_all_or_nothing(desk):
    desk.sell("A", 200, 10_0000)
    assert desk.buy("B", 300, 10_0000, time_in_force=TimeInForce.FOK) == [
        Accepted("B", 300, 10_0000),
        Stopped("B", Reason.CANNOT_FILL_ALL, 200, 0),
        Canceled("B", 300, Reason.IMMEDIATE_OR_CANCEL),
    ]
    assert desk.buy("C", 200, 10_0000, time_in_force=TimeInForce.FOK) == [
        Accepted("C", 200, 10_0000),
        Traded("C", "A", 200, 10_0000),
    ]


def test_market_order_stops_at_its_collar(desk):
    desk.sell("A", 100, 10_0000)
    desk.sell("B", 100, 10_5000)
    desk.sell("C", 100, 10_5100)
    assert desk.buy("M", 300, MARKET) == [
        Accepted("M", 300, MARKET),
        Traded("M", "A", 100, 10_0000),
        Traded("M", "B", 100, 10_5000),
        Stopped("M", Reason.MARKET_COLLAR, 0, 0),
        Canceled("M", 100, Reason.IMMEDIATE_OR_CANCEL),
    ]


def test_market_order_that_reaches_nothing_is_told_why(desk):
    desk.away(None, 10_0000)
    desk.sell("A", 100, 11_0000)
    assert desk.buy("M", 100, MARKET) == [
        Accepted("M", 100, MARKET),
        Stopped("M", Reason.TRADE_THROUGH, 0, 0),
        Canceled("M", 100, Reason.IMMEDIATE_OR_CANCEL),
    ]


def test_midpoint_peg_follows_up_to_its_limit_and_waits_without_a_midpoint(desk):
    assert desk.buy("P", 100, 10_0300, peg=Peg.MIDPOINT) == [
        Accepted("P", 100, 10_0300),
        Rested("P", 100, None, 0, Reason.AWAITING_MIDPOINT),
    ]
    assert desk.away(10_0000, 10_0300) == [Rested("P", 100, 10_0150, 0, Reason.AT_MIDPOINT)]
    assert desk.away(10_0000, 10_1000) == [Rested("P", 100, 10_0300)]
    assert desk.away(10_0000, 10_2000) == []
    assert desk.away(10_0100, 10_0000) == [Rested("P", 100, None, 0, Reason.AWAITING_MIDPOINT)]


def test_midpoint_peg_at_the_market_price_has_no_cap(desk):
    desk.away(10_0000, 10_0400)
    assert desk.buy("P", 100, MARKET, peg=Peg.MIDPOINT) == [
        Accepted("P", 100, MARKET),
        Rested("P", 100, 10_0200, 0, Reason.AT_MIDPOINT),
    ]


def test_midpoint_peg_that_moves_the_midpoint_meets_the_orders_it_then_reaches(desk):
    desk.sell("A", 100, 10_0000)
    desk.sell("H", 100, 10_0100, displayed=False)
    desk.away(10_0000, 10_0400)
    assert desk.buy("P", 300, 10_0500, peg=Peg.MIDPOINT) == [
        Accepted("P", 300, 10_0500),
        Traded("P", "A", 100, 10_0000),
        Traded("P", "H", 100, 10_0100),
        Rested("P", 100, 10_0200, 0, Reason.AT_MIDPOINT),
    ]


@pytest.mark.parametrize("limit", [10_0000, MARKET])
def test_supplemental_peg_trades_last_and_only_with_a_routable_order_that_it_fills(desk, limit):
    desk.away(10_0000, 10_0400)
    desk.buy("P", 200, limit, peg=Peg.SUPPLEMENTAL)
    for shares, routable in (100, False), (300, True):
        assert desk.sell(
            "A", shares, 10_0000, routable=routable, time_in_force=TimeInForce.IOC
        ) == [
            Accepted("A", shares, 10_0000),
            Canceled("A", shares, Reason.IMMEDIATE_OR_CANCEL),
        ]
    desk.buy("H", 100, 10_0000, displayed=False)
    assert desk.sell("B", 300, 10_0000, routable=True) == [
        Accepted("B", 300, 10_0000),
        Traded("B", "H", 100, 10_0000),
        Traded("B", "P", 200, 10_0000, Reason.SUPPLEMENTAL),
    ]


def test_post_only_takes_a_cent_of_improvement_and_rests_a_tick_back(desk):
    desk.open("nasdaq")
    desk.sell("A", 100, 9_9900)
    desk.sell("B", 100, 10_0000)
    assert desk.buy("P", 300, 10_0000, post_only=True) == [
        Accepted("P", 300, 10_0000),
        Traded("P", "A", 100, 9_9900),
        Stopped("P", Reason.NO_IMPROVEMENT, 0, 0),
        Requeued("P", 9_9900, Reason.POST_ONLY),
        Rested("P", 200, 9_9900, 0, Reason.POST_ONLY),
    ]


@pytest.mark.parametrize("minimum", [0, 500])
def test_post_only_cancelled_for_locking_is_accepted_at_its_limit(desk, minimum):
    desk.open("edgx")
    desk.sell("A", 100, 10_0000)
    limit = 10_0100 if minimum else 10_0000
    terms = {"displayed": False, "minimum": minimum, "post_only": True, "cancel_if_locking": True}
    events = desk.buy("P", 500, limit, **terms)
    assert [event for event in events if not isinstance(event, Stopped)] == [
        Accepted("P", 500, limit, minimum),
        Canceled("P", 500, Reason.POST_ONLY),
    ]


def test_reserve_shows_a_new_part_at_the_back(desk):
    desk.buy("R", 500, 10_0000, max_floor=200)
    desk.buy("B", 100, 10_0000)
    assert desk.sell("A", 150, 10_0000) == [
        Accepted("A", 150, 10_0000),
        Traded("A", "R", 150, 10_0000),
        Refreshed("R", 200),
    ]
    assert desk.feed() == [("R", 50, 10_0000), ("B", 100, 10_0000), ("R", 200, 10_0000)]
    assert desk.cancel("R", 250) == [Canceled("R", 250, Reason.REQUESTED)]
    assert desk.feed() == [("R", 50, 10_0000), ("B", 100, 10_0000), ("R", 50, 10_0000)]


def test_a_stop_can_set_off_another(desk):
    for name, price in ("A", 10_0000), ("B", 10_0100):
        desk.sell(name, 100, price)
    desk.buy("limit", 100, 10_0200, stop_price=10_0100)
    desk.buy("market", 100, MARKET, stop_price=10_0000)
    assert desk.buy("C", 100, 10_0000) == [
        Accepted("C", 100, 10_0000),
        Traded("C", "A", 100, 10_0000),
        Triggered("market"),
        Traded("market", "B", 100, 10_0100),
        Triggered("limit"),
        Rested("limit", 100, 10_0200),
    ]


@pytest.mark.parametrize(
    ("strategy", "outcome"),
    [
        (
            SelfMatch.DECREMENT,
            [
                Canceled("own", 100, Reason.SELF_MATCH),
                Canceled("B", 100, Reason.SELF_MATCH),
                Traded("B", "other", 100, 10_0000),
            ],
        ),
        (
            SelfMatch.CANCEL_OLDEST,
            [Canceled("own", 100, Reason.SELF_MATCH), Traded("B", "other", 200, 10_0000)],
        ),
        (SelfMatch.CANCEL_NEWEST, [Canceled("B", 200, Reason.SELF_MATCH)]),
    ],
)
def test_self_match_prevention(desk, strategy, outcome):
    desk.sell("own", 100, 10_0000, firm=1)
    desk.sell("other", 300, 10_0000, firm=2)
    events = desk.buy("B", 200, 10_0000, firm=1, self_match=strategy)
    assert events == [Accepted("B", 200, 10_0000), *outcome]


def test_prevented_shares_do_not_count_toward_a_minimum(desk):
    desk.sell("own", 300, 10_0000, firm=1)
    desk.sell("other", 200, 10_0000, firm=2)
    terms = {"displayed": False, "minimum": 500, "firm": 1, "self_match": SelfMatch.DECREMENT}
    assert desk.buy("B", 500, 10_0000, **terms) == [
        Accepted("B", 500, 10_0000, 500),
        Stopped("B", Reason.MINIMUM_NOT_MET, 200, 500),
        Rested("B", 500, 10_0000, 500),
    ]


def test_a_reserve_order_cancelled_as_a_self_match_does_not_block(desk):
    desk.sell("own", 400, 10_0000, max_floor=300, firm=1)
    desk.sell("other", 300, 10_0100, firm=2)
    terms = {"minimum": 300, "each": True, "firm": 1, "self_match": SelfMatch.CANCEL_OLDEST}
    assert desk.buy("B", 300, 10_0100, displayed=False, **terms) == [
        Accepted("B", 300, 10_0100, 300),
        Canceled("own", 400, Reason.SELF_MATCH),
        Traded("B", "other", 300, 10_0100),
    ]


def test_each_is_blocked_by_the_first_small_order(desk):
    desk.sell("A", 300, 10_0000)
    desk.sell("B", 500, 10_0000)
    assert desk.buy("C", 500, 10_0000, displayed=False, minimum=400, each=True) == [
        Accepted("C", 500, 9_9900, 400),
        Stopped("C", Reason.BLOCKED, 300, 400),
        Rested("C", 500, 9_9900, 400, Reason.BELOW_SMALL_ORDER),
    ]


def test_a_small_order_passes_over_a_resting_minimum(desk):
    desk.sell("A", 500, 10_0000, displayed=False, minimum=500)
    desk.sell("B", 100, 10_0100)
    assert desk.buy("C", 200, 10_0100) == [
        Accepted("C", 200, 10_0100),
        Traded("C", "B", 100, 10_0100),
        Stopped("C", Reason.UNDER_RESTING_MINIMUM, 500, 0),
        Rested("C", 100, 10_0100),
    ]


def test_a_shrunken_remainder_is_told_what_it_passed_over(desk):
    desk.sell("A", 400, 10_0000)
    desk.sell("B", 500, 10_0000, displayed=False, minimum=500)
    assert desk.buy("C", 500, 10_0000, displayed=False, minimum=300, each=True) == [
        Accepted("C", 500, 10_0000, 300),
        Traded("C", "A", 400, 10_0000),
        Stopped("C", Reason.UNDER_RESTING_MINIMUM, 500, 100),
        Rested("C", 100, 10_0000, 100),
    ]


def test_a_locked_book_holds_a_resting_minimum(desk):
    desk.open("bzx")
    desk.buy("small", 100, 10_0000)
    desk.sell("A", 500, 10_0000, displayed=False, minimum=500)
    assert desk.buy("B", 500, 10_0000) == [
        Accepted("B", 500, 10_0000),
        Stopped("B", Reason.RESTING_ORDER_HELD, 500, 0),
        Rested("B", 500, 10_0000),
    ]
    assert desk.buy("C", 500, 10_0100) == [
        Accepted("C", 500, 10_0100),
        Traded("C", "A", 500, 10_0100, Reason.AT_TRADING_PRICE),
    ]
