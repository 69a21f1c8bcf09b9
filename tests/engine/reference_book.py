"""The reference's orders and what can be read off them: one flat list, scanned every time."""

from dataclasses import dataclass, field

from roundlot.engine import Peg, SelfMatch, Side, TimeInForce


@dataclass
class Terms:
    """The arguments of an `Order`."""

    side: Side
    shares: int
    limit: int
    name: str = ""
    time_in_force: TimeInForce = TimeInForce.SYSTEM_HOURS
    lifetime_s: int = 0
    displayed: bool = True
    minimum: int = 0
    each: bool = False
    cancel_remainder: bool = False
    peg: Peg = Peg.NONE
    iso: bool = False
    routable: bool = False
    post_only: bool = False
    cancel_if_locking: bool = False
    max_floor: int = 0
    stop_price: int = 0
    firm: int = 0
    self_match: SelfMatch = SelfMatch.ALLOW
    trade_now: bool = False

    @property
    def buys(self):
        return self.side is Side.BUY

    @property
    def immediate(self):
        return self.time_in_force in (TimeInForce.IOC, TimeInForce.FOK)


@dataclass(eq=False)
class Piece:
    """Shares with one place in the queue. Only a reserve order has several."""

    order: "Live"
    shares: int
    shown: int | None  # the price on display
    time: int

    @property
    def displayed(self):
        return self.shown is not None


@dataclass
class Live(Terms):
    entered_minimum: int = 0
    left: int = 0
    done: int = 0
    executed: int = 0
    cap: int | None = None  # the limit, as re-pricing has left it
    price: int | None = None  # ranked; None outside the queues
    swept: bool = False  # rested as an ISO, since the last away quote
    time: int = 0
    expires_ns: int | None = None
    pieces: list[Piece] = field(default_factory=list, repr=False)


def beyond(buys, price, other):
    """Whether `price` is more aggressive than `other`. An absent price is beyond nothing."""
    if price is None or other is None:
        return False
    return price > other if buys else price < other


def reaches(buys, price, other):
    return price is not None and (price == other or beyond(buys, price, other))


def best(buys, prices):
    return (max if buys else min)((price for price in prices if price is not None), default=None)


def worst(buys, prices):
    return best(not buys, prices)


class Book:
    def __init__(self, rulebook, round_lot, tick):
        self.rulebook = rulebook
        self.round_lot = round_lot
        self.tick = tick
        self.orders = []
        self.away = {True: None, False: None}  # by `buys`
        self.price_test = False
        self.events = []
        self.counter = 0

    def next_time(self):
        self.counter += 1
        return self.counter

    def valid(self, price):
        tick = self.tick or (100 if price >= 10_000 else 1)
        return 0 < price < 2_000_000_000 and price % tick == 0

    def tick_back(self, buys, price):
        step = -1 if buys else 1
        nearby = range(price + step, price + step * (max(self.tick, 100) + 1), step)
        return next((price for price in nearby if self.valid(price)), None)

    def queue(self, buys):
        pieces = [piece for order in self.orders if order.buys == buys for piece in order.pieces]
        return sorted(pieces, key=lambda piece: self.priority(piece, piece.order.price))

    def priority(self, piece, price):
        sign = -1 if piece.order.buys else 1
        return sign * price, not piece.displayed, sign * piece.order.price, piece.time

    def best_ranked(self, buys):
        return best(buys, (order.price for order in self.orders if order.buys == buys))

    def best_displayed(self, buys):
        """The best ranked price among displayed orders."""
        return best(buys, (o.price for o in self.orders if o.buys == buys and o.displayed))

    def best_shown(self, buys):
        return best(buys, (p.shown for o in self.orders if o.buys == buys for p in o.pieces))

    def national(self, buys):
        return best(buys, [self.away[buys], self.best_shown(buys)])

    def crossed(self):
        return beyond(True, self.national(True), self.national(False))

    def midpoint(self, buys):
        bid, ask = self.national(True), self.national(False)
        if bid is None or ask is None or bid > ask:
            return None
        return (bid + ask) // 2 if buys else (bid + ask + 1) // 2

    def trading_price(self, order, own_price):
        """Where a resting order may trade, if anywhere."""
        buys = order.buys
        if not order.minimum:
            return own_price
        displayed = self.best_displayed(not buys)
        if self.rulebook not in ("bzx", "arca"):
            return worst(buys, [own_price, displayed])
        bounds = [own_price]
        if reaches(buys, own_price, displayed):
            bounds.append(self.tick_back(buys, displayed))
            if bounds[-1] is None:
                return None
        for other in self.orders:
            if other.buys != buys and not other.displayed and other.minimum <= order.left:
                bounds.append(other.price)
        price = worst(buys, bounds)
        return None if self.rulebook == "arca" and price != own_price else price

    def shrink(self, order, shares):
        """Takes shares off an order: the hidden ones first, then the newest."""
        order.left -= shares
        for piece in sorted(order.pieces, key=lambda piece: (piece.displayed, -piece.time)):
            taken = min(shares, piece.shares)
            piece.shares -= taken
            shares -= taken
        self.tidy(order)

    def tidy(self, order):
        order.pieces = [piece for piece in order.pieces if piece.shares]
        if not order.left:
            self.lift(order)

    def lift(self, order):
        self.orders = [other for other in self.orders if other is not order]
        order.pieces = []
        order.price = None
