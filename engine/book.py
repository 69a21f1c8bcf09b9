"""A book holds one symbol's resting orders and the market around them. It decides nothing."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64
from sortedcontainers import SortedDict

from roundlot.engine.ladder import Ladder
from roundlot.engine.order import Order, Peg
from roundlot.engine.prices import NO_RANK, tick_back
from roundlot.engine.revisions import Revision
from roundlot.engine.rulebooks import Rulebook

Priority = tuple[int, bool, int]

UNCHECKED: Final = NO_RANK - 1  # differs from every midpoint, even an absent one


@final
class Half:
    """A half is the buys or the sells. Minimum orders have a ladder that others never visit."""

    def __init__(self, tick: i64) -> None:
        self._tick = tick
        self.shown = Ladder()
        self.hidden = Ladder()
        self.minimums = Ladder()
        self.supplemental: dict[int, Order] = {}  # by time; priced only when they can trade
        self.stops: SortedDict[tuple[int, int], Order] = SortedDict()  # by stop rank and time
        self.followers: SortedDict[tuple[int, int], Order] = SortedDict()  # by cap and time
        self.followed: i64 = UNCHECKED  # the midpoint at which the followers were last priced
        self.away: i64 = NO_RANK
        self.found: i64 = NO_RANK  # `national`, as the order that is now trading found it
        self.trade_now: SortedDict[Priority, Order] = SortedDict()  # queued, with that term

    @property
    def best(self) -> i64:
        return max(self.shown.best, max(self.hidden.best, self.minimums.best))

    @property
    def best_shown(self) -> i64:
        """The best price on display, which may be a tick behind the best displayed order's rank."""
        top = self.shown.top
        if top is None:
            return NO_RANK
        return top.rank if top.slid < top.count else tick_back(top.rank, self._tick)

    @property
    def national(self) -> i64:
        """This side of the NBBO."""
        return max(self.away, self.best_shown)

    def queued(self) -> list[Order]:
        """What the ladders hold, in priority order."""
        ladders = (self.shown, self.hidden, self.minimums)
        orders = [o for ladder in ladders for level in ladder.levels() for o in level.orders()]
        return sorted(orders, key=priority)


def priority(order: Order) -> Priority:
    """A sort key: by price, then displayed first, then by time."""
    return -order.rank, not order.on_feed, order.time


def midpoint_of(bid: i64, ask: i64, sign: i64) -> i64:
    if bid == NO_RANK or ask == NO_RANK or bid + ask > 0:
        return NO_RANK
    return (bid - ask) * sign // 2


@final
class Book:
    """A book is one symbol's two halves, with the rulebook and the switches that apply to it."""

    def __init__(
        self,
        symbol: str,
        locate: i64,
        rulebook: Rulebook,
        round_lot: i64,
        tick: i64,
        revision: Revision,
    ) -> None:
        self.symbol = symbol
        self.locate = locate
        self.rulebook = rulebook
        self.revision = revision
        self.round_lot = round_lot
        self.tick = tick
        self.bids = Half(tick)
        self.asks = Half(tick)
        self.halted = False
        self.price_test = False
        self.tested_bid: i64 = NO_RANK  # the national best bid when short sales were last checked
        self.away_moved = False
        self.followers: i64 = 0
        self.stops: i64 = 0

    def own(self, order: Order) -> Half:
        return self.bids if order.sign > 0 else self.asks

    def contra(self, order: Order) -> Half:
        return self.asks if order.sign > 0 else self.bids

    @property
    def nbbo_crossed(self) -> bool:
        return self.bids.national + self.asks.national > 0

    def midpoint(self, sign: i64) -> i64:
        """The NBBO midpoint as a rank, rounded away from the other side; NO_RANK if it has none."""
        return midpoint_of(self.bids.national, self.asks.national, sign)

    def follows_midpoint(self, order: Order) -> bool:
        if order.displayed or order.peg is Peg.SUPPLEMENTAL:
            return False
        return order.peg is Peg.MIDPOINT or self.rulebook.hidden_capped_at_midpoint

    def add(self, order: Order) -> None:
        """Files an order, or one part of a reserve order, by its fields alone."""
        half = self.own(order)
        if order.stop_price:
            half.stops[order.stop_price * order.sign, order.time] = order
            self.stops += 1
        elif order.on_feed:
            half.shown.add(order)
        elif order.peg is Peg.SUPPLEMENTAL:
            half.supplemental[order.time] = order
        else:
            if self.follows_midpoint(order):
                half.followers[order.cap, order.time] = order
                self.followers += 1
            if order.rank != NO_RANK and order.remaining:
                (half.minimums if order.minimum else half.hidden).add(order)
        if order.trade_now and order.level is not None:
            half.trade_now[priority(order)] = order

    def remove(self, order: Order) -> None:
        level = order.level
        if level is not None:
            level.ladder.remove(order, level)
            if order.trade_now:
                del self.own(order).trade_now[priority(order)]
        if order.stop_price:
            del self.own(order).stops[order.stop_price * order.sign, order.time]
            self.stops -= 1
        elif order.peg is Peg.SUPPLEMENTAL:
            del self.own(order).supplemental[order.time]
        elif self.follows_midpoint(order):
            del self.own(order).followers[order.cap, order.time]
            self.followers -= 1

    def orders(self) -> list[Order]:
        """Every open order once, oldest first."""
        found: dict[int, Order] = {}
        for half in (self.bids, self.asks):
            for ladder in (half.shown, half.hidden, half.minimums):
                for level in ladder.levels():
                    for order in level.orders():
                        found[order.owner.time] = order.owner
            for waiting in (half.supplemental, half.stops, half.followers):
                for order in waiting.values():
                    found[order.time] = order
        return [found[time] for time in sorted(found)]
