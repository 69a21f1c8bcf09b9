"""A displayed order's BBO Weight says where it stands against its side of the NBBO."""

from mypy_extensions import i64

from roundlot.engine.order import BboWeight, Order
from roundlot.engine.prices import NO_RANK, tick_back
from roundlot.engine.pricing import market_rank
from roundlot.engine.reasons import Reason


def bbo_weight(order: Order, shown_rank: i64) -> BboWeight:
    """Ask before the order is queued. One that is alone on its side improves the NBBO."""
    if shown_rank == NO_RANK or not order.book.revision.bbo_weight:
        return BboWeight.NONE
    own = order.book.own(order)
    best_here = own.best_shown
    national = max(own.away, best_here)
    if shown_rank > best_here and shown_rank >= national:
        return BboWeight.IMPROVES if shown_rank > national else BboWeight.SETS_BEST_HERE
    behind, price = (national - shown_rank) * 100, abs(national)
    if behind * 5 <= price:
        return BboWeight.WITHIN_A_FIFTH_PERCENT
    if behind <= price:
        return BboWeight.WITHIN_ONE_PERCENT
    return BboWeight.WITHIN_TWO_PERCENT if behind <= price * 2 else BboWeight.FURTHER


def expected_weight(order: Order, on_entry: bool) -> BboWeight:
    """This is for a displayed order that must be acknowledged before it trades and then rests."""
    rank, reason = market_rank(order, on_entry)
    slid = reason is Reason.SHOWN_ONE_TICK_BACK
    return bbo_weight(order, tick_back(rank, order.book.tick) if slid else rank)
