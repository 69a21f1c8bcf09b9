"""Orders of one side and one kind, in price and time order."""

from __future__ import annotations

from typing import final

from roundlot.engine.minimum_index import MinimumIndex
from roundlot.engine.order import Order, Side
from roundlot.engine.prices import NO_RANK


@final
class Level:
    """A queue at one rank, linked through its orders so that any of them leaves in one step."""

    def __init__(self, ladder: Ladder, rank: int) -> None:
        self.ladder = ladder
        self.rank = rank
        self.worse: Level | None = None
        self.first: Order | None = None
        self.last: Order | None = None
        self.count = 0
        # These two let a quote change skip a level that it cannot affect.
        self.slid = 0  # orders shown a tick back from this rank
        self.shorts = 0
        self.minimums: MinimumIndex | None = None

    def orders(self) -> list[Order]:
        orders: list[Order] = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders

    def tally(self, order: Order, change: int) -> None:
        self.count += change
        if order.side is Side.SHORT:
            self.shorts += change
        if order.shown_rank != order.rank and order.shown_rank != NO_RANK:
            self.slid += change


@final
class Ladder:
    def __init__(self) -> None:
        # Best last: most changes are near the best price, where the list has least to move.
        self._levels: list[Level] = []
        self.top: Level | None = None
        self.best = NO_RANK

    def levels(self, down_to: int = NO_RANK) -> list[Level]:
        """The levels ranked at `down_to` or better, best first."""
        levels: list[Level] = []
        level = self.top
        while level is not None and level.rank >= down_to:
            levels.append(level)
            level = level.worse
        return levels

    def add(self, order: Order) -> None:
        at = self._position(order.rank)
        if at == len(self._levels) or self._levels[at].rank != order.rank:
            self._open(at, order)
        level = self._levels[at]
        last = level.last
        if last is None:
            level.first = order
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
            at = self._position(level.rank)
            self._levels.pop(at)
            self._link(at, level.worse)

    def _open(self, at: int, first: Order) -> None:
        level = Level(self, first.rank)
        if first.minimum:
            level.minimums = MinimumIndex()
        if at:
            level.worse = self._levels[at - 1]
        self._link(at, level)
        self._levels.insert(at, level)

    def _link(self, at: int, worse: Level | None) -> None:
        """Makes `worse` follow the level now at position `at`, or be the top if there is none."""
        if at < len(self._levels):
            self._levels[at].worse = worse
        else:
            self.top = worse
            self.best = NO_RANK if worse is None else worse.rank

    def _position(self, rank: int) -> int:
        # Compiled, this loop compares machine integers; `bisect` would call a key function.
        levels = self._levels
        low, high = 0, len(levels)
        while low < high:
            middle = (low + high) >> 1
            if levels[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low


def following(order: Order) -> Order | None:
    """The next order in its ladder."""
    if order.behind is not None:
        return order.behind
    level = order.level
    return level.worse.first if level is not None and level.worse is not None else None
