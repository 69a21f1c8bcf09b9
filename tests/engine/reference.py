"""A slow, plain book for one symbol, which the engine must agree with.

It follows the documented rules and shares no logic with the engine. It does not explain itself
with `Stopped` events.
"""

from roundlot.engine import MARKET, Peg, Reason, Side, TimeInForce
from roundlot.engine.events import Accepted, Canceled, Modified, Rejected, Replaced
from tests.engine.reference_book import Live
from tests.engine.reference_matching import Matching

MAX_SHARES = 999_999
FIXED_TERMS = ["displayed", "peg", "iso", "routable", "post_only", "self_match", "trade_now"]


def same_minimum(old, new):
    return new.minimum in (old.entered_minimum, old.minimum)


class Reference(Matching):
    def __init__(self, rulebook, round_lot=100, tick=0):
        super().__init__(rulebook, round_lot, tick)
        self.now_ns = 0
        self.halted = self.market_closed = self.closed = False

    def find(self, name):
        return next(order for order in self.orders if order.name == name)

    def finish(self):
        if not self.halted:
            self.settle()

    def admit(self, terms, shrunk_minimum=0):
        """The order as the rulebook takes it, a note on that, and any reason to refuse it."""
        order = Live(**vars(terms), left=terms.shares, entered_minimum=terms.minimum)
        order.cap = None if order.limit == MARKET else order.limit
        note = Reason.AS_ENTERED
        if order.peg:
            order.displayed = False
        if order.limit == MARKET and not order.peg and not order.immediate and not order.stop_price:
            order.time_in_force = TimeInForce.IOC
        on_display = order.displayed and not order.immediate
        if order.minimum:
            if self.rulebook in ("byx", "bzx") and (on_display or order.routable):
                order.minimum, order.entered_minimum, note = 0, 0, Reason.MINIMUM_IGNORED
            elif self.rulebook in ("bx", "nasdaq") and on_display:
                order.time_in_force, note = TimeInForce.IOC, Reason.MADE_IOC
            elif self.rulebook in ("edgx", "edga") and order.routable:
                order.routable, note = False, Reason.NOT_ROUTED
        return (
            order,
            note,
            next((why for bad, why in self.faults(order, shrunk_minimum) if bad), None),
        )

    def faults(self, order, shrunk_minimum):
        yield order.shares < 1, Reason.INVALID_SHARES
        yield order.shares > MAX_SHARES, Reason.TOO_MANY_SHARES
        yield order.limit != MARKET and not self.valid(order.limit), Reason.INVALID_PRICE
        if order.minimum:
            yield order.displayed and not order.immediate, Reason.MINIMUM_DISPLAYED
            yield order.routable, Reason.MINIMUM_ROUTABLE
            yield order.stop_price or (order.iso and not order.immediate), Reason.MINIMUM_ORDER_TYPE
            yield order.minimum > order.shares, Reason.MINIMUM_OVER_SIZE
            if self.rulebook in ("bx", "nasdaq", "arca") and order.minimum != shrunk_minimum:
                yield order.minimum < self.round_lot, Reason.MINIMUM_UNDER_ROUND_LOT
        if order.stop_price:
            yield not self.valid(order.stop_price) or order.peg or order.iso, Reason.INVALID_STOP
        if order.max_floor:
            yield order.max_floor < self.round_lot or not order.displayed, Reason.INVALID_MAX_FLOOR
        if order.post_only:
            yield order.peg or order.limit == MARKET, Reason.INVALID_POST_ONLY

    def unavailable(self):
        return Reason.CLOSED if self.closed else Reason.HALTED if self.halted else None

    def crossed_peg(self, order):
        return Reason.CROSSED_MARKET if order.peg is Peg.MIDPOINT and self.crossed() else None

    def too_late(self, order):
        return self.market_closed and order.time_in_force is TimeInForce.MARKET_HOURS

    def start(self, order, announce):
        if order.time_in_force is TimeInForce.TIMED:
            order.expires_ns = self.now_ns + order.lifetime_s * 10**9
        if self.too_late(order):
            announce(None)
            self.kill(order, Reason.AFTER_MARKET_CLOSE)
        else:
            self.handle(order, announce, entering=True)
        self.finish()

    def enter(self, terms):
        order, note, fault = self.admit(terms)
        if fault := self.unavailable() or fault or self.crossed_peg(order):
            self.events.append(Rejected(order.name, fault))
            return

        def announce(_):
            price = self.told_price(order)
            self.events.append(Accepted(order.name, order.shares, price, order.minimum, note))

        self.start(order, announce)

    def forbidden(self, old, new):
        if old.buys != new.buys:
            return Reason.REPLACE_CHANGES_TERMS
        if self.rulebook in ("bx", "nasdaq"):
            return None
        if self.rulebook in ("edga", "byx", "bzx") and not same_minimum(old, new):
            return Reason.REPLACE_CHANGES_MINIMUM
        to_market = new.limit == MARKET != old.limit
        fixed = FIXED_TERMS if to_market else [*FIXED_TERMS, "time_in_force", "lifetime_s"]
        if (
            any(getattr(old, term) != getattr(new, term) for term in fixed)
            or old.limit == MARKET != new.limit
            or bool(old.max_floor) != bool(new.max_floor)
            or bool(old.stop_price) != bool(new.stop_price)
        ):
            return Reason.REPLACE_CHANGES_TERMS
        return None

    def replace(self, name, terms):
        old = self.find(name)
        new, _, fault = self.admit(terms, old.minimum)
        new.done, new.left = old.done, new.shares - old.done
        new.executed = old.executed
        if (fault or new.left <= 0 or self.too_late(new)) and not self.forbidden(old, new):
            self.kill(old, Reason.INVALID_REPLACE)
        elif refusal := self.unavailable() or self.forbidden(old, new):
            self.events.append(Rejected(new.name, refusal))
        elif old.peg is not Peg.MIDPOINT and self.crossed_peg(new):
            self.events.append(Rejected(new.name, Reason.CROSSED_MARKET))
        elif (
            self.rulebook not in ("bx", "nasdaq")
            and new.limit in (old.limit, self.told_price(old))
            and same_minimum(old, new)
            and new.left <= old.left
        ):
            self.shrink(old, old.left - new.left)
            self.events.append(Replaced(new.name, name, old.left, self.told_price(old), True))
            old.name, old.limit = new.name, new.limit
            old.max_floor, old.stop_price = new.max_floor, new.stop_price
            self.fit_minimum(old)
            self.mark(old, new.side)
        else:
            self.lift(old)
            if self.keeps_remainder(new):
                self.fit_minimum(new)

            def announce(_):
                self.events.append(Replaced(new.name, name, new.left, self.told_price(new), False))

            self.start(new, announce)
        self.finish()

    def mark(self, order, side):
        """A sale newly marked short must pass the price test, even if it is on display."""
        changed, order.side = side is not order.side, side
        if changed and self.fails_price_test(order, order.price):
            self.send_round(order)

    def cancel(self, name, shares):
        order = self.find(name)
        cut = order.left - max(shares - order.executed, 0)
        if cut > 0:
            self.events.append(Canceled(name, cut, Reason.REQUESTED))
            self.shrink(order, cut)
            self.fit_minimum(order)
            self.finish()

    def cancel_all(self, names, reason):
        for name in names:
            self.kill(self.find(name), reason)
        self.finish()

    def modify(self, name, side, shares):
        order = self.find(name)
        left = shares - order.done
        if (side is Side.BUY) != order.buys or shares > MAX_SHARES:
            return
        if left <= 0:
            self.cancel(name, 0)
            return
        if self.halted and (left > order.left or side is not order.side):
            return
        self.events.append(Modified(name, left))
        if left <= order.left:
            self.shrink(order, order.left - left)
            self.fit_minimum(order)
            self.mark(order, side)
        elif order.stop_price:
            order.side, order.left = side, left
        else:
            self.lift(order)
            order.side, order.left = side, left
            self.bring_back(order, True)
        self.finish()

    def trade_now(self, name):
        if not self.halted and self.find(name).price is not None:
            self.take_in_place(self.find(name))
            self.finish()

    def advance(self, now_ns):
        self.now_ns = now_ns
        due = [o for o in self.orders if o.expires_ns is not None and o.expires_ns <= now_ns]
        due.sort(key=lambda order: (order.expires_ns, order.time))
        self.cancel_all([order.name for order in due], Reason.EXPIRED)

    def set_away_quote(self, bid, ask):
        self.away = {True: bid, False: ask}
        for order in self.orders:
            order.swept = False
        self.finish()

    def set_price_test(self, on):
        self.price_test = on
        self.finish()

    def set_halted(self, halted):
        self.halted = halted
        self.finish()

    def close_market(self):
        self.market_closed = True
        self.cancel_all([o.name for o in self.orders if self.too_late(o)], Reason.EXPIRED)

    def close(self):
        self.closed = True
        self.cancel_all([order.name for order in self.orders], Reason.EXPIRED)
