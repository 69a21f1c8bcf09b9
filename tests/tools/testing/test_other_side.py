import pytest

from roundlot.tools import VenueError, reports


def kinds(replies):
    return [type(reply).__name__ for reply in replies]


def test_trade_now_as_a_step_among_orders_of_the_other_version(roundlot_venue):
    venue = roundlot_venue
    entered = venue.play("A: buy 500 @ 0.50 hidden\ntrade-now A")
    assert kinds(entered) == ["Accepted", "TradeNowAcknowledged"]
    assert kinds(venue.play("B: sell 100 @ 0.50 post-only\nC: sell 100 @ 0.60")) == ["Accepted"] * 2
    _, maker, taker = venue.play("trade-now A")
    assert (maker.token, maker.shares) == ("1", 100)
    assert (taker.token, taker.liquidity) == (entered[0].token, "R")

    changed = venue.play("cancel C\ncancel A to 400\nreplace A @ 0.51\nmodify A 300")
    assert [reply.shares for reply in changed] == [100, 100, 300, 200]
    assert kinds(venue.play("sell 200 @ 0.51")) == ["Accepted", "Executed", "Executed"]


def test_trade_now_as_a_flag(roundlot_venue):
    venue = roundlot_venue
    venue.play("A: buy 500 @ 0.49 hidden trade-now\nreplace A @ 0.50")
    *_, taker = venue.play("sell 100 @ 0.50 post-only")
    assert (type(taker), taker.liquidity) == (reports.Executed, "R")
    with pytest.raises(VenueError, match=r"trade-now A: the order went by OUCH 5\.0"):
        venue.play("trade-now A")
