"""An order is stale when a change in the market has left it resting at the wrong price.

Each search starts from the prices involved, so orders that a change does not affect cost nothing.
"""

from roundlot.engine.book import Book, Half
from roundlot.engine.order import Order, Side
from roundlot.engine.pricing import floating_rank


def stale_orders(book: Book) -> dict[int, Order]:
    """Such orders, by time. The book's note of the market is brought up to date."""
    found: dict[int, Order] = {}
    if book.away_moved:
        book.away_moved = False
        _unshown_at(book.bids, 1 - book.asks.away, False, found)
        _unshown_at(book.asks, 1 - book.bids.away, False, found)
    # In a locked market the midpoint is the bid, so the price test bars short pegs from it.
    was_barred = book.tested_bid == -book.asks.followed
    if book.price_test:
        bid = book.bids.national
        if bid > book.tested_bid:
            _unshown_at(book.asks, -bid, True, found)
        book.tested_bid = bid
    if book.followers:
        midpoint = book.midpoint(-1)
        barred = book.tested_bid == -midpoint
        if midpoint != book.asks.followed or barred != was_barred:
            _off_midpoint(book.asks, midpoint, barred or was_barred, found)
        midpoint = book.midpoint(1)
        if midpoint != book.bids.followed:
            _off_midpoint(book.bids, midpoint, False, found)
    return found


def triggered_stops(book: Book, low: int, high: int) -> list[Order]:
    """The stop orders that trades between these prices set off."""
    stops: list[Order] = []
    for half, printed in ((book.bids, high), (book.asks, -low)):
        stops += [half.stops[key] for key in half.stops.irange(None, (printed + 1, 0))]
    return stops


def _unshown_at(half: Half, floor: int, shorts_only: bool, found: dict[int, Order]) -> None:
    """Orders ranked at `floor` or better, other than those displayed at their rank."""
    for ladder in (half.shown, half.hidden, half.minimums):
        for level in ladder.levels(floor):
            if (ladder is half.shown and not level.slid) or (shorts_only and not level.shorts):
                continue
            for order in level.orders():
                if order.shown_rank != order.rank and (not shorts_only or order.side is Side.SHORT):
                    found[order.owner.time] = order.owner


def _off_midpoint(half: Half, midpoint: int, barred: bool, found: dict[int, Order]) -> None:
    # An order capped at or under both the old midpoint and the new one stays at its cap, unless
    # the price test bars that very price.
    lowest = min(midpoint, half.followed) + (0 if barred else 1)
    half.followed = midpoint
    for key in half.followers.irange((lowest, 0)):
        order = half.followers[key]
        if floating_rank(order) != order.rank:
            found[order.time] = order
