"""A sweep works out what an incoming order would do, and changes nothing.

Planning first lets an all-or-nothing test use the very code that trades.
"""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from roundlot.engine.crossed import best_minimum_order, trading_rank
from roundlot.engine.ladder import following
from roundlot.engine.minimum_index import NEVER
from roundlot.engine.order import Order, SelfMatch, TimeInForce
from roundlot.engine.prices import CENT, MARKET, NO_RANK
from roundlot.engine.pricing import fails_price_test, trading_limit
from roundlot.engine.reasons import Reason


@final
@mypyc_attr(acyclic=True)
class Fill:
    def __init__(self, resting: Order, shares: i64, rank: i64, reason: Reason) -> None:
        self.resting = resting
        self.shares = shares
        self.price = abs(rank)
        self.reason = reason  # SELF_MATCH if the trade is to be prevented


NO_FILLS: Final[list[Fill]] = []


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Sweep:
    """A sweep is the list of fills that one incoming order would get, and what would stop it."""

    def __init__(self, incoming: Order, on_entry: bool) -> None:
        self.incoming = incoming
        self.on_entry = on_entry
        self._each = incoming.each
        self._routable = incoming.routable
        self.fills = NO_FILLS
        self.traded: i64 = 0
        self.left = incoming.remaining
        self.limit: i64 = NO_RANK  # how far it could trade when it arrived
        self.barrier: Reason | None = None  # what set that, if it could have met an order beyond
        self.obstacle: Reason | None = None
        self.obstacle_shares: i64 = 0
        self.placement: Reason | None = None  # the engine's, once it has priced the remainder

    def plan(self) -> None:
        incoming = self.incoming
        contra = incoming.book.contra(incoming)
        if contra.best < -incoming.cap and not self._routable and incoming.limit != MARKET:
            return
        if incoming.cancel_remainder and self.left < incoming.minimum:
            return  # a Replace has left it too few shares
        limit, limited_by = trading_limit(incoming, self.on_entry)
        self.limit = limit
        self.fills = []
        if self._walk(-limit):
            self._find_obstacle(-limit, limited_by)
        for fill in self.fills:
            _set_in_index(fill.resting, fill.resting.minimum)

        if incoming.time_in_force is TimeInForce.FOK and self.traded < incoming.remaining:
            self._abandon(Reason.CANNOT_FILL_ALL)
        elif not self._each and self.traded < incoming.minimum:
            self._abandon(Reason.MINIMUM_NOT_MET)

    def plan_trade_now(self) -> None:
        """The order already rests, so each order that it takes must meet its minimum alone."""
        self.left, self._each, self._routable = self.incoming.open_shares, True, False
        self.plan()
        for fill in self.fills:
            if fill.reason is not Reason.SELF_MATCH:
                fill.reason = Reason.TRADE_NOW

    def plan_against(self, order: Order) -> None:
        """Meets this order alone, and a reserve order's shown parts first."""
        self.fills = []
        for resting in [*(order.parts or []), order]:
            if shares := min(self.left, resting.remaining):
                self.fills.append(Fill(resting, shares, order.rank, Reason.AT_RESTING_PRICE))
                self.left -= shares

    def _abandon(self, obstacle: Reason) -> None:
        if self.fills:
            self._stop(obstacle, self.traded)
        self.fills, self.traded = NO_FILLS, 0

    def _stop(self, obstacle: Reason, shares: i64) -> None:
        self.obstacle, self.obstacle_shares = obstacle, shares

    def _walk(self, floor: i64) -> bool:
        """Merges the three ladders: by trading price, displayed first, own price, then time.

        Says whether the order ran out of orders to meet.
        """
        incoming = self.incoming
        book = incoming.book
        own, contra = book.own(incoming), book.contra(incoming)
        shown = contra.shown.top.first if contra.shown.top is not None else None
        hidden = contra.hidden.top.first if contra.hidden.top is not None else None
        minimum, minimum_rank = best_minimum_order(book, contra, own, self.left, floor)
        quote: i64 = contra.national if self._routable and contra.supplemental else NO_RANK

        while self.left:
            resting = hidden
            rank: i64 = NO_RANK if hidden is None else hidden.rank
            if minimum is not None and (hidden is None or _ahead(minimum, minimum_rank, hidden)):
                resting, rank = minimum, minimum_rank
            if shown is not None and shown.rank >= rank:
                resting, rank = shown, shown.rank
            if quote > rank and quote >= floor:
                self._meet_supplemental(quote)
                quote = NO_RANK
                continue
            if resting is None or rank < floor:
                return True
            if not self._meet(resting, rank):
                return False
            if resting is shown:
                shown = following(resting)
            elif resting is hidden:
                hidden = following(resting)
            if minimum is not None and (resting is minimum or minimum.minimum > self.left):
                minimum, minimum_rank = best_minimum_order(book, contra, own, self.left, floor)
        return False

    def _meet(self, resting: Order, rank: i64) -> bool:
        """Plans one fill, and says whether the sweep goes on."""
        incoming = self.incoming
        if self._each and resting.remaining < min(incoming.minimum, self.left):
            if self._has_cancelled(resting.owner):
                return True
            self._stop(Reason.BLOCKED, resting.remaining)
            return False
        shares = min(self.left, resting.remaining)
        _set_in_index(resting, NEVER)  # so that the search for the next one skips it

        if self._is_self_match(resting):
            self.fills.append(Fill(resting, shares, rank, Reason.SELF_MATCH))
            if incoming.self_match is SelfMatch.CANCEL_OLDEST:
                return True
            self.left -= shares if incoming.self_match is SelfMatch.DECREMENT else self.left
            # Prevented shares must not shrink the minimum for a later trade of this sweep.
            return not self._each or self.left >= incoming.minimum

        reason = Reason.AT_RESTING_PRICE if rank == resting.rank else Reason.AT_TRADING_PRICE
        if incoming.post_only and incoming.cap + rank < CENT:
            reason = Reason.POST_ONLY_REMOVES
        self.fills.append(Fill(resting, shares, rank, reason))
        self.left -= shares
        self.traded += shares
        return not (self._each and incoming.cancel_remainder and self.left < incoming.minimum)

    def _is_self_match(self, resting: Order) -> bool:
        incoming = self.incoming
        return incoming.self_match is not SelfMatch.ALLOW and resting.firm == incoming.firm

    def _has_cancelled(self, order: Order) -> bool:
        """Whether an earlier fill cancels this reserve order whole, by meeting another part."""
        if self.incoming.self_match is not SelfMatch.CANCEL_OLDEST or order.parts is None:
            return False
        return self._is_self_match(order) and any(f.resting.owner is order for f in self.fills)

    def _meet_supplemental(self, quote: i64) -> None:
        """Supplemental pegs take all that is left of a routable order, or none of it."""
        book = self.incoming.book
        if book.nbbo_crossed:
            return
        fills: list[Fill] = []
        left = self.left
        for peg in book.contra(self.incoming).supplemental.values():
            if peg.cap < quote or peg.minimum > left or self._is_self_match(peg):
                continue
            if fails_price_test(peg, quote) or (peg.minimum and trading_rank(peg, quote) < quote):
                continue
            fills.append(Fill(peg, min(left, peg.remaining), quote, Reason.SUPPLEMENTAL))
            left -= fills[-1].shares
            if not left:
                self.fills += fills
                self.traded += self.left
                self.left = 0
                return

    def _find_obstacle(self, floor: i64, limited_by: Reason) -> None:
        """Names what stands between the order and the first contra order that it did not meet."""
        incoming = self.incoming
        contra = incoming.book.contra(incoming)
        least = self._least_beyond(floor)
        self.barrier = limited_by if least <= self.left else None
        for level in contra.minimums.levels(floor):
            index = level.minimums
            if index is not None and index.least != NEVER:
                held = index.first_met_by(self.left, 0)
                if held is None:
                    self._stop(Reason.UNDER_RESTING_MINIMUM, index.least)
                else:
                    self._stop(Reason.RESTING_ORDER_HELD, held.remaining)
                return
        if least != NEVER:
            self._stop(limited_by, 0)

    def _least_beyond(self, floor: i64) -> i64:
        """The fewest shares that could meet an order past `floor` but within its own limit.

        It is NEVER if there is no such order. The search ends at one that this order could meet.
        """
        incoming = self.incoming
        contra = incoming.book.contra(incoming)
        reach: i64 = -MARKET if incoming.limit == MARKET else -incoming.cap
        least: i64 = NEVER
        if floor > reach:
            for ladder in (contra.shown, contra.hidden, contra.minimums):
                level = ladder.top
                while level is not None and level.rank >= reach and least > self.left:
                    if level.rank < floor:
                        least = min(least, 1 if level.minimums is None else level.minimums.least)
                    level = level.next_used()
        return least


def _ahead(minimum: Order, trading: i64, hidden: Order) -> bool:
    if trading != hidden.rank:
        return trading > hidden.rank
    return minimum.rank > hidden.rank or minimum.time < hidden.time


def _set_in_index(order: Order, minimum: i64) -> None:
    if order.level is not None and order.level.minimums is not None:
        order.level.minimums.set(order, minimum)
