"""A ladder keeps the orders of one side and one kind in price and time order."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, pop, vec
from mypy_extensions import i64

from roundlot.engine.minimum_index import MinimumIndex
from roundlot.engine.order import Order, Side
from roundlot.engine.prices import NO_RANK

_SPARE_LEVELS: Final = 256


@final
class Level:
    """A level is the queue at one rank. It is linked, so that any order leaves in one step."""

    def __init__(self, ladder: Ladder, rank: i64) -> None:
        self.ladder = ladder
        self.rank = rank
        self.worse: Level | None = None
        self.first: Order | None = None
        self.last: Order | None = None
        self.count: i64 = 0
        # These two let a quote change skip a level that it cannot affect.
        self.slid: i64 = 0  # orders shown a tick back from this rank
        self.shorts: i64 = 0
        self.minimums: MinimumIndex | None = None

    def orders(self) -> list[Order]:
        orders: list[Order] = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders

    def next_used(self) -> Level | None:
        level = self.worse
        while level is not None and not level.count:
            level = level.worse
        return level

    def tally(self, order: Order, change: i64) -> None:
        self.count += change
        if order.side is Side.SHORT:
            self.shorts += change
        if order.shown_rank != order.rank and order.shown_rank != NO_RANK:
            self.slid += change


@final
class Ladder:
    """A level that empties is kept unless it is the best, since its price is soon used again."""

    def __init__(self) -> None:
        # Best last: most changes are near the best price, where the list has least to move.
        self._levels: list[Level] = []
        self._ranks = vec[i64]()  # theirs, packed, for searching
        self._empty: i64 = 0
        self.top: Level | None = None
        self.best: i64 = NO_RANK

    def levels(self, down_to: i64 = NO_RANK) -> list[Level]:
        """The levels ranked at `down_to` or better, best first."""
        levels: list[Level] = []
        level = self.top
        while level is not None and level.rank >= down_to:
            levels.append(level)
            level = level.next_used()
        return levels

    def add(self, order: Order) -> None:
        at = self._position(order.rank)
        if at == len(self._ranks) or self._ranks[at] != order.rank:
            self._open(at, order)
        level = self._levels[at]
        last = level.last
        if last is None:
            level.first = order
            self._empty -= 1
        else:
            last.behind = order
        order.level, order.ahead, level.last = level, last, order
        level.tally(order, 1)
        if level.minimums is not None:
            level.minimums.append(order)

    def remove(self, order: Order, level: Level) -> None:
        ahead, behind = order.ahead, order.behind
        if ahead is None:
            level.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            level.last = ahead
        else:
            behind.ahead = ahead
        order.level = order.ahead = order.behind = None
        level.tally(order, -1)
        if level.minimums is not None:
            level.minimums.remove(order)
        if not level.count:
            self._empty += 1
            if level is self.top:
                self._trim()
            elif 2 * self._empty > len(self._levels) + _SPARE_LEVELS:
                self._purge()

    def _open(self, at: i64, first: Order) -> None:
        level = Level(self, first.rank)
        if first.minimum:
            level.minimums = MinimumIndex()
        if at:
            level.worse = self._levels[at - 1]
        if at < len(self._levels):
            self._levels[at].worse = level
        else:
            self.top, self.best = level, level.rank
        self._levels.insert(at, level)
        ranks = self._ranks = append(self._ranks, level.rank)
        for later in range(len(ranks) - 1, at, -1):
            ranks[later] = ranks[later - 1]
        ranks[at] = level.rank
        self._empty += 1

    def _trim(self) -> None:
        top = self.top
        while top is not None and not top.count:
            top = top.worse
            self._levels.pop()
            self._ranks, _ = pop(self._ranks)
            self._empty -= 1
        self.top = top
        self.best = NO_RANK if top is None else top.rank

    def _purge(self) -> None:
        used: list[Level] = []
        for level in self._levels:
            level.worse = used[-1] if used and level.count else None
            if level.count:
                used.append(level)
        self._levels, self._empty = used, 0
        self._ranks = vec[i64]([level.rank for level in used])

    def _position(self, rank: i64) -> i64:
        """How many levels rank lower. Compiled, this has no branch for the processor to guess."""
        ranks = self._ranks
        low: i64 = 0
        size: i64 = len(ranks)
        while size > 1:
            half = size >> 1
            low += half * (ranks[low + half - 1] < rank)
            size -= half
        return low + (size > 0 and ranks[low] < rank)


def following(order: Order) -> Order | None:
    """The next order in its ladder."""
    if order.behind is not None or order.level is None:
        return order.behind
    level = order.level.next_used()
    return None if level is None else level.first
