"""One book behind commands that return their events. 10_0100 is $10.01."""

from dataclasses import replace

from roundlot.engine import MARKET, Engine, EventLog, Order, Side


class Desk:
    """Mirrored, it swaps the sides and reflects prices about $10, so a buy's test tests a sell."""

    def __init__(self, mirrored=False):
        self.mirrored = mirrored
        self.open("bx")

    def open(self, rulebook, **symbol):
        self.log = EventLog()
        self.engine = Engine(self.log)
        self.book = self.engine.add_book("TEST", rulebook, **symbol)
        self.orders = {}

    def reflect(self, price):
        return 20_0000 - price if self.mirrored and price not in (None, 0, MARKET) else price

    def events(self):
        return [
            replace(event, price=self.reflect(event.price)) if hasattr(event, "price") else event
            for event in self.log.take()
        ]

    def feed(self):
        shown = self.log.displayed.values()
        return [(name, shares, self.reflect(price)) for name, shares, price in shown]

    def order(self, side, name, shares, limit, stop_price=0, **terms):
        limit, stop_price = self.reflect(limit), self.reflect(stop_price)
        self.orders[name] = Order(side, shares, limit, name=name, stop_price=stop_price, **terms)
        return self.orders[name]

    def enter(self, side, name, shares, limit, **terms):
        self.engine.enter(self.book, self.order(side, name, shares, limit, **terms))
        return self.events()

    def buy(self, name, shares, limit, **terms):
        return self.enter(Side.SELL if self.mirrored else Side.BUY, name, shares, limit, **terms)

    def sell(self, name, shares, limit, **terms):
        return self.enter(Side.BUY if self.mirrored else Side.SELL, name, shares, limit, **terms)

    def replace(self, previous, name, shares, limit, side=None, **terms):
        old = self.orders[previous]
        new = self.order(old.side if side is None else side, name, shares, limit, **terms)
        self.orders[name] = self.engine.replace(old, new)
        return self.events()

    def cancel(self, name, shares=0):
        self.engine.cancel(self.orders[name], shares)
        return self.events()

    def modify(self, name, shares, side=None):
        order = self.orders[name]
        self.engine.modify(order, order.side if side is None else side, shares)
        return self.events()

    def away(self, bid, ask):
        quote = [self.reflect(bid), self.reflect(ask)]
        self.engine.set_away_quote(self.book, *(quote[::-1] if self.mirrored else quote))
        return self.events()

    def price_test(self, on):
        self.engine.set_price_test(self.book, on)
        return self.events()

    def halt(self, halted):
        self.engine.set_halted(self.book, halted)
        return self.events()
