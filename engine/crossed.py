"""A locked or crossed book limits which resting minimum order trades next, and at what price.

Written for a resting buy; `sells` is the half of the book that may lock or cross it.
"""

from mypy_extensions import i64

from roundlot.engine.book import Book, Half
from roundlot.engine.order import Order
from roundlot.engine.prices import NO_RANK, tick_back
from roundlot.engine.rulebooks import Crossed


def trading_rank(order: Order, rank: i64) -> i64:
    """Where a minimum order ranked at `rank` may trade, or NO_RANK if it may not."""
    sells = order.book.contra(order)
    return _own_ceiling(order, sells, _level_ceiling(order.book, sells, rank))


def best_minimum_order(
    book: Book, buys: Half, sells: Half, shares: i64, floor: i64
) -> tuple[Order | None, i64]:
    """The first minimum order that `shares` can meet at `floor` or better, and its trading rank.

    They queue by trading price, then own price, then time.
    """
    best: Order | None = None
    best_rank = floor - 1
    level = buys.minimums.top
    while level is not None and level.rank > best_rank:
        index = level.minimums
        assert index is not None
        ceiling = _level_ceiling(book, sells, level.rank)
        slot = 0
        while ceiling > best_rank:
            order = index.first_met_by(shares, slot)
            if order is None:
                break
            rank = _own_ceiling(order, sells, ceiling)
            if rank > best_rank:
                best, best_rank = order, rank
            slot = order.slot + 1
        level = level.worse
    return best, best_rank


def _level_ceiling(book: Book, sells: Half, rank: i64) -> i64:
    """The part of the rule that is the same for every order at one rank."""
    crossed = book.rulebook.crossed
    displayed = -sells.shown.best
    if crossed is Crossed.UP_TO_DISPLAYED:
        return min(rank, displayed)
    ceiling = min(rank, -sells.hidden.best)
    if displayed <= rank:
        ceiling = min(ceiling, tick_back(displayed, book.tick))
    return NO_RANK if crossed is Crossed.NOT_AT_ALL and ceiling < rank else ceiling


def _own_ceiling(order: Order, sells: Half, ceiling: i64) -> i64:
    """A sell with a minimum holds this order back only if this order could meet that minimum."""
    crossed = order.book.rulebook.crossed
    if crossed is Crossed.UP_TO_DISPLAYED:
        return ceiling
    level = sells.minimums.top
    while level is not None and -level.rank < ceiling:
        if level.minimums is not None and level.minimums.least <= order.remaining:
            return NO_RANK if crossed is Crossed.NOT_AT_ALL else -level.rank
        level = level.worse
    return ceiling
