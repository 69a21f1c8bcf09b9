"""What the reference does with an incoming order, and with the orders that this disturbs."""

from dataclasses import replace
from typing import NamedTuple

from roundlot.engine import MARKET, Peg, Reason, SelfMatch, Side, TimeInForce
from roundlot.engine.events import Canceled, Refreshed, Requeued, Rested, Traded, Triggered
from tests.engine.reference_book import Book, Piece, best, beyond, reaches, worst


class Outcome(NamedTuple):
    """What becomes of the shares that an incoming order has left."""

    reason: Reason
    stays: bool = False
    price: int | None = None
    shown: int | None = None


class Matching(Book):
    def __init__(self, rulebook, round_lot, tick):
        super().__init__(rulebook, round_lot, tick)
        self.lifted = []
        self.locks = []  # each an order, and the Trade Now pieces that it has been offered to

    def kill(self, order, reason):
        self.events.append(Canceled(order.name, order.left, reason))
        self.shrink(order, order.left)

    def told_price(self, order):
        return order.limit if order.peg or order.limit == MARKET else order.cap

    def handle(self, order, announce, entering):
        """`announce` reports the order's arrival. It is given the outcome, unless trades follow."""
        if order.stop_price:
            announce(None)
            self.wait(order, Reason.AWAITING_STOP)
            return
        reach = self.reach(order, entering)
        steps, blocked = self.plan(order, reach)
        if not steps:
            outcome = self.place(order, entering, False, blocked)
            announce(outcome)
            self.conclude(order, outcome)
            return

        announce(None)
        told = self.told_price(order)
        prints = self.trade(order, steps)
        if not order.left:
            return
        may_rest = not self.is_immediate(order) and self.keeps_remainder(order)
        if may_rest and not blocked and beyond(order.buys, self.reach(order, entering), reach):
            order.minimum, order.time = min(order.minimum, order.left), self.next_time()
            self.send_round(order)
            return
        outcome = self.place(order, entering, bool(prints), blocked)
        if told != self.told_price(order):
            self.events.append(Requeued(order.name, self.told_price(order), outcome.reason))
        self.conclude(order, outcome)

    def trade(self, order, steps, reason=None):
        """Returns the prices printed."""
        self.execute(order, steps, reason)
        self.refresh([piece.order for _, piece, _, _ in steps])
        prints = [price for kind, _, _, price in steps if kind == "trade"]
        for stop in self.orders:
            if stop.stop_price and any(reaches(stop.buys, p, stop.stop_price) for p in prints):
                self.send_round(stop)
        return prints

    def take_in_place(self, order):
        steps, _ = self.plan(replace(order, each=True, routable=False), self.reach(order, False))
        self.trade(order, steps, Reason.TRADE_NOW)
        self.fit_minimum(order)

    def offer_lock(self):
        locker, offered = self.locks[-1]
        for piece in self.queue(not locker.buys):
            order = piece.order
            if order.trade_now and piece not in offered:
                offered.append(piece)
                if (
                    reaches(locker.buys, locker.price, order.price)
                    and order.minimum <= locker.left
                    and locker.minimum <= order.left
                ):
                    return self.take_in_place(order)
        return self.locks.pop()

    def is_immediate(self, order):
        return order.immediate or (order.limit == MARKET and not order.peg)

    def fails_price_test(self, order, price):
        if not self.price_test or order.side is not Side.SHORT:
            return False
        return reaches(False, price, self.national(True))

    def follows_midpoint(self, order):
        if order.peg:
            return order.peg is Peg.MIDPOINT
        return self.rulebook == "iex" and not order.displayed

    def floating_price(self, order):
        if not self.follows_midpoint(order):
            return order.cap
        midpoint = self.midpoint(order.buys)
        return None if order.peg and midpoint is None else worst(order.buys, [order.cap, midpoint])

    def tested(self, order, price):
        failed = self.fails_price_test(order, price)
        return self.tick_back(False, self.national(True)) if failed else price

    def reach(self, order, entering):
        """The most aggressive price at which the order may trade now."""
        buys = order.buys
        if order.peg is Peg.SUPPLEMENTAL:
            return None
        price = order.cap if entering and not order.peg else self.floating_price(order)
        if order.limit == MARKET and not order.peg:
            quote = self.national(not buys) or self.best_ranked(not buys)
            if quote is None:
                return None
            collar = max(5_000, quote // 20)
            price = quote + collar if buys else quote - collar
        if self.fails_price_test(order, price):
            midpoint = self.midpoint(buys) if self.follows_midpoint(order) else None
            above_the_bid = None if self.fails_price_test(order, midpoint) else midpoint
            price = best(buys, [self.tested(order, price), above_the_bid])
        if price is None:
            return None
        if order.post_only and not (self.rulebook == "bx" and order.limit > 10_000):
            price += -100 if buys else 100
        if (order.iso and entering) or self.crossed():
            return price
        return worst(buys, [price, self.away[not buys]])

    def plan(self, order, reach):
        """The steps that the order would take, and whether a small order blocked it."""
        buys = order.buys
        offers = []
        for piece in self.queue(not buys):
            price = self.trading_price(piece.order, piece.order.price)
            if reaches(buys, reach, price):
                offers.append((self.priority(piece, price), piece, price))
        quote = self.national(not buys)
        if order.routable and reaches(buys, reach, quote) and not self.crossed():
            offers.append(((quote if buys else -quote, 2), None, quote))

        steps, left, blocked, gone = [], order.left, False, []
        for _, piece, price in sorted(offers, key=lambda offer: offer[0]):
            if not left or (order.each and left < order.minimum and self.cancels_remainder(order)):
                break
            if piece is None:
                fills = self.supplemental_fills(order, left, price)
                steps += fills
                left = 0 if fills else left
                continue
            if piece.order.minimum > left or piece.order.name in gone:
                continue
            if order.each and piece.shares < min(order.minimum, left):
                blocked = True
                break
            shares = min(left, piece.shares)
            if not order.self_match or piece.order.firm != order.firm:
                steps.append(("trade", piece, shares, price))
                left -= shares
            elif order.self_match is SelfMatch.DECREMENT:
                steps.append(("decrement", piece, shares, price))
                left -= shares
                if order.each and left < order.minimum:
                    break
            elif order.self_match is SelfMatch.CANCEL_OLDEST:
                steps.append(("cancel resting", piece, shares, price))
                gone.append(piece.order.name)
            else:
                steps.append(("cancel incoming", piece, shares, price))
                break

        needed = 0 if order.each else order.minimum
        if order.time_in_force is TimeInForce.FOK:
            needed = order.left
        traded = sum(shares for kind, _, shares, _ in steps if kind == "trade")
        return steps if traded >= needed else [], blocked

    def supplemental_fills(self, order, left, price):
        fills = []
        for peg in sorted(self.orders, key=lambda peg: peg.time):
            if peg.peg is not Peg.SUPPLEMENTAL or peg.buys == order.buys:
                continue
            if beyond(peg.buys, price, peg.cap) or self.fails_price_test(peg, price):
                continue
            if self.trading_price(peg, price) != price:
                continue
            if not left or peg.minimum > left or (order.self_match and peg.firm == order.firm):
                continue
            shares = min(left, peg.left)
            fills.append(("trade", Piece(peg, peg.left, None, peg.time), shares, price))
            left -= shares
        return [] if left else fills

    def cancels_remainder(self, order):
        return self.rulebook == "arca" or (self.rulebook == "iex" and order.cancel_remainder)

    def keeps_remainder(self, order):
        return order.left >= order.minimum or not self.cancels_remainder(order)

    def fit_minimum(self, order):
        if order.left and not self.keeps_remainder(order):
            self.kill(order, Reason.REMAINDER_UNDER_MINIMUM)
        order.minimum = min(order.minimum, order.left)

    def execute(self, order, steps, why):
        for kind, piece, shares, price in steps:
            resting = piece.order
            if kind == "cancel resting":
                self.kill(resting, Reason.SELF_MATCH)
                continue
            if kind == "cancel incoming":
                self.kill(order, Reason.SELF_MATCH)
                continue
            if kind == "decrement":
                self.events.append(Canceled(resting.name, shares, Reason.SELF_MATCH))
                self.events.append(Canceled(order.name, shares, Reason.SELF_MATCH))
            else:
                reason = Reason.AT_TRADING_PRICE
                if resting.peg is Peg.SUPPLEMENTAL:
                    reason = Reason.SUPPLEMENTAL
                elif price == resting.price:
                    reason = Reason.AT_RESTING_PRICE
                if order.post_only and resting.peg is not Peg.SUPPLEMENTAL:
                    reason = Reason.POST_ONLY_REMOVES if abs(order.cap - price) < 100 else reason
                self.events.append(Traded(order.name, resting.name, shares, price, why or reason))
            piece.shares -= shares
            resting.left -= shares
            self.shrink(order, shares)
            for party in order, resting:
                party.done += shares
                party.executed += shares if kind == "trade" else 0
            self.tidy(resting)
            self.fit_minimum(resting)

    def refresh(self, touched):
        for order in touched:
            hidden = next((piece for piece in order.pieces if not piece.displayed), None)
            if not order.max_floor or not hidden or order.left - hidden.shares >= self.round_lot:
                continue
            away = self.away[not order.buys]
            shown = self.tick_back(order.buys, away) if order.price == away else order.price
            if shown is None or beyond(order.buys, order.price, away):
                self.send_round(order)
                continue
            shares = min(order.max_floor, hidden.shares)
            hidden.shares -= shares
            order.pieces.append(Piece(order, shares, shown, self.next_time()))
            self.tidy(order)
            self.events.append(Refreshed(order.name, shares))

    def market_price(self, order, entering):
        """Where the midpoint, the price test and the away quote let the order rest, and why."""
        if order.peg is Peg.SUPPLEMENTAL:
            return None, Reason.AWAITING_ROUTABLE
        price = self.floating_price(order)
        if price is None:
            return None, Reason.AWAITING_MIDPOINT
        reason = Reason.AT_LIMIT if price == order.cap else Reason.AT_MIDPOINT
        if self.fails_price_test(order, price):
            price = self.tested(order, price)
            reason = Reason.PRICE_TEST if price else Reason.NO_VALID_PRICE
        away = None if order.iso and entering else self.away[not order.buys]
        if order.displayed and reaches(order.buys, price, away):
            return away, Reason.SHOWN_ONE_TICK_BACK
        if beyond(order.buys, price, away):
            return away, Reason.AT_AWAY_QUOTE
        return price, reason

    def place(self, order, entering, traded, blocked):
        buys = order.buys
        if self.is_immediate(order):
            return Outcome(Reason.IMMEDIATE_OR_CANCEL)
        if not self.keeps_remainder(order):
            return Outcome(Reason.REMAINDER_UNDER_MINIMUM)
        order.minimum = min(order.minimum, order.left)
        price, reason = self.market_price(order, entering)
        if price is None:
            return Outcome(reason, stays=reason is not Reason.NO_VALID_PRICE)
        floats = order.peg or reason is Reason.AT_MIDPOINT

        if order.minimum:
            nearest = self.best_ranked(not buys)
            if self.rulebook in ("bx", "nasdaq") and order.each:
                if traded and blocked:
                    return Outcome(Reason.BLOCKED_AFTER_TRADE)
                if not traded and any(
                    piece.shares < order.minimum and reaches(buys, price, piece.order.price)
                    for piece in self.queue(not buys)
                ):
                    price = self.tick_back(buys, nearest)
                    reason, floats = Reason.BELOW_SMALL_ORDER, False
            elif self.rulebook in ("edgx", "edga", "byx") and beyond(buys, price, nearest):
                price, reason, floats = nearest, Reason.AT_LOCKING_PRICE, False
            elif self.rulebook == "bzx" and beyond(buys, price, self.best_shown(not buys)):
                return Outcome(Reason.WOULD_CROSS_DISPLAYED)

        displayed = self.best_displayed(not buys)
        if order.post_only and reaches(buys, price, displayed):
            if order.cancel_if_locking:
                return Outcome(Reason.POST_ONLY)
            price, reason, floats = self.tick_back(buys, displayed), Reason.POST_ONLY, False
        at_away = reason in (Reason.SHOWN_ONE_TICK_BACK, Reason.AT_AWAY_QUOTE)
        if order.post_only and order.cancel_if_locking and at_away:
            return Outcome(Reason.POST_ONLY_AT_AWAY_QUOTE)

        shown = self.tick_back(buys, price) if reason is Reason.SHOWN_ONE_TICK_BACK else price
        if shown is None:
            return Outcome(Reason.NO_VALID_PRICE)
        if not floats:
            order.cap = price
        order.swept = order.iso and entering
        return Outcome(reason, True, price, shown if order.displayed else None)

    def conclude(self, order, outcome):
        if not outcome.stays:
            self.kill(order, outcome.reason)
            return
        self.wait(order, outcome.reason, outcome.price)
        if outcome.price is not None:
            showing = min(order.max_floor or order.left, order.left) if order.displayed else 0
            order.pieces = [
                Piece(order, showing, outcome.shown, order.time),
                Piece(order, order.left - showing, None, order.time),
            ]
            self.tidy(order)
            if order.post_only or order.minimum:
                self.locks.append((order, []))

    def wait(self, order, reason, price=None):
        order.price, order.time = price, self.next_time()
        self.orders.append(order)
        self.events.append(Rested(order.name, order.left, price, order.minimum, reason))

    def must_move(self, order):
        if order.stop_price or order.peg is Peg.SUPPLEMENTAL:
            return False
        if order.peg:
            return self.tested(order, self.floating_price(order)) != order.price
        if self.floating_price(order) != order.price:
            return True
        if all(piece.shown == order.price for piece in order.pieces):
            return False
        through = beyond(order.buys, order.price, self.away[not order.buys]) and not order.swept
        return through or self.fails_price_test(order, order.price)

    def send_round(self, order):
        """Lifts an order, to come back as incoming."""
        self.lifted.append((order, order.displayed and order.price is not None))
        self.lift(order)

    def settle(self):
        while True:
            if moving := [order for order in self.orders if self.must_move(order)]:
                for order in moving:
                    self.send_round(order)
            elif self.locks:
                self.offer_lock()
            elif self.lifted:
                self.lifted.sort(key=lambda pair: (pair[0].stop_price > 0, pair[0].time))
                self.bring_back(*self.lifted.pop(0))
            else:
                return

    def bring_back(self, order, was_shown):
        told, triggered = self.told_price(order), order.stop_price > 0
        price, why = self.market_price(order, False)
        if triggered:
            order.stop_price = 0
            self.events.append(Triggered(order.name))
        elif price and not order.peg and why is not Reason.AT_MIDPOINT:
            order.cap = price

        def announce(outcome):
            if (was_shown or self.told_price(order) != told) and (not outcome or outcome.stays):
                reason = outcome.reason if outcome and outcome.reason != Reason.AT_LIMIT else why
                self.events.append(Requeued(order.name, self.told_price(order), reason))

        self.handle(order, announce, entering=triggered)
