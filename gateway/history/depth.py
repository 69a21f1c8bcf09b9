"""A book is read here from the best price down, so that a deep one's top costs little to see."""

from collections.abc import Iterator
from heapq import merge

from roundlot.engine.book import Half, priority
from roundlot.engine.ladder import Ladder, Level, following
from roundlot.engine.order import Order
from roundlot.engine.prices import MARKET, NO_RANK
from roundlot.protocol.prices import to_text


def price_of(rank: int) -> str | None:
    """None for any of the engine's ways to have no price."""
    return None if rank in (0, NO_RANK, MARKET) else to_text(abs(rank))


def in_priority(half: Half) -> Iterator[Order]:
    """What `Half.queued` lists, an order at a time."""
    return merge(_orders(half.shown), _orders(half.hidden), _orders(half.minimums), key=priority)


def _orders(ladder: Ladder) -> Iterator[Order]:
    order = ladder.top.first if ladder.top is not None else None
    while order is not None:
        yield order
        order = following(order)


def best_levels(half: Half, prices: int) -> list[Level]:
    """The queues of all three ladders at the best `prices` prices, best first."""
    found: list[Level] = []
    for ladder in (half.shown, half.hidden, half.minimums):
        level, left = ladder.top, prices
        while level is not None and left:
            found.append(level)
            level, left = level.next_used(), left - 1
    ranks = set(sorted({each.rank for each in found}, reverse=True)[:prices])
    return sorted([each for each in found if each.rank in ranks], key=_worse)


def _worse(level: Level) -> int:
    return -level.rank


def shares_in(level: Level, orders: int) -> int:
    """Of its first `orders`. A level keeps no total, since every order would pay for that."""
    shares, order = 0, level.first
    while order is not None and orders:
        shares += order.remaining
        order, orders = order.behind, orders - 1
    return shares
