"""The trading day that a release is pinned with. Only `pin` plays it; the tests read its files."""

import random
import time

from tests.release.stored import ask
from tests.release.trader import MARKET, Trader
from tests.support.config import PASSWORD
from tests.support.process import ADMIN

RULEBOOKS = ["bx", "nasdaq", "edgx", "edga", "byx", "bzx", "arca", "iex"]
BUSY = [name.upper() for name in RULEBOOKS]
QUIET = {"QBX": {"rulebook": "bx"}, "QNASDAQ": {"rulebook": "nasdaq"}}  # emptied after each case
ROLES = {
    "a": {"min_qty_override": True},
    "b": {"min_qty_mode": "each", "min_qty_remainder": "cancel", "min_qty_round_down": True},
    "s": {"post_only": "cancel", "self_match": "decrement", "max_shares": 5000},
    "f": {"cancel_on_disconnect": True},
}
LOGIN = {"listen": "127.0.0.1:0", "password": PASSWORD}
CONFIG = {
    "symbols": {name.upper(): {"rulebook": name} for name in RULEBOOKS} | QUIET | {"BACK": {}},
    "ports": {
        role + version: {"username": role + version, "protocol": f"ouch{version}"} | LOGIN | terms
        for role, terms in ROLES.items()
        for version in ("42", "50")
    },
    "feed": {"tcp": "127.0.0.1:0"},
    "admin": ADMIN,
    "limits": {"silence_seconds": 600},
}

# Each is the ticks by which the limit is better than 10.00, or MARKET, and the other terms.
TYPES = [
    (-2, {}),
    (-3, {"display": "A", "life": "market", "capacity": "P", "firm": "OTHR"}),
    (-1, {"display": "N", "channel": 3}),
    (-1, {"display": "N", "minimum": 200}),
    (2, {"display": "N", "minimum": 300}),
    (2, {"minimum": 200}),
    (1, {"display": "M"}),
    (MARKET, {"display": "M", "minimum": 200}),
    (0, {"cross_type": "S", "display": "N"}),
    (2, {"display": "P"}),
    (2, {"life": "ioc"}),
    (6, {"life": "ioc", "iso": "Y"}),
    (MARKET, {}),
    (-4, {"life": 3600}),
]
TYPES_50 = [
    (-1, {"tags": {"max_floor": 100, "group_id": 7}}),
    (3, {"tags": {"fill_or_kill": "Y"}}),
    (3, {"tags": {"stop_price": 10_0000}}),
    (MARKET, {"tags": {"stop_price": 10_0100}}),
    (5, {"life": "ioc", "tags": {"route": "SCAN", "shares_located": "Y", "locate_broker": "LOCB"}}),
    (1, {"display": "N", "minimum": 200, "tags": {"min_qty_mode": "E"}}),
    (2, {"tags": {"aiq_strategy": "O", "aiq_group_id": "G1"}}),
]


class Day:
    def __init__(self, venue):
        self.venue = venue
        self.traders = {port: Trader(venue, port) for port in CONFIG["ports"]}
        self.notable = []  # the orders whose histories are pinned, as PORT/TOKEN
        self._chance = random.Random(1)

    def play(self):
        self.busy_spell()
        self.live_changes()
        self.checkpoint()
        self.busy_spell()
        for version in "42", "50":
            a, b, strict, faulty = (self.traders[role + version] for role in ROLES)
            for symbol in QUIET:
                self.fine_points(symbol, a, b, strict)
            self.limits(strict)
            self.faults(faulty, b)
        self.mass_actions(self.traders["a50"])
        self.relist("BACK")
        self.leave_nothing_to_expire()
        self.halt("QBX", True, "T1")
        self.halt("QBX", True, "T2")
        self.price_test("EDGX", True)

    def busy_spell(self):
        """Every order type on every rulebook and version, among changes and moving quotes."""
        for symbol in BUSY:
            self.away(symbol, "9.95", "10.05")
            todo = [("42", kind) for kind in TYPES] + [("50", kind) for kind in TYPES + TYPES_50]
            self._chance.shuffle(todo)
            events = {
                8: (self.away, "9.98", "10.01"),
                13: (self.price_test, True),
                18: (self.away, "10.00", "10.04"),
                23: (self.halt_and_resume,),
                27: (self.price_test, False),
                31: (self.away, "9.96", "10.06"),
            }
            for step, (version, kind) in enumerate(todo):
                self.trade(symbol, version, *kind)
                if step in events:
                    events[step][0](symbol, *events[step][1:])

    def trade(self, symbol, version, ticks, terms):
        pick = self._chance.choice
        trader = self.traders["a50" if "tags" in terms else pick("aab") + version]
        side, shares = pick("BBBSTE"), pick([300, 400, 550])
        price = MARKET if ticks == MARKET else 10_0000 + ticks * (100 if side == "B" else -100)
        token = trader.enter(symbol, side, shares, price, **terms)
        change = pick(range(10))
        if change == 0:
            trader.cancel(token, pick([0, 200]))
        elif change == 1:
            trader.modify(token, "B" if side == "B" else "T", pick([200, 700]))
        elif change == 2:
            kept = {key: terms[key] for key in ("life", "display", "minimum") if key in terms}
            trader.replace(token, pick([300, 600]), pick([price, 10_0000]), **kept)

    def halt_and_resume(self, symbol):
        self.halt(symbol, True, "T1")
        for port in "a42", "a50":
            self.traders[port].enter(symbol, "B", 100, "10.00")
        self.halt(symbol, False)

    def live_changes(self):
        ask(self.venue, "POST", "symbols/LIVE", {"tick": "0.05", "round_lot": 10})
        ask(self.venue, "POST", "ports/added", {"username": "added"} | LOGIN)
        ask(self.venue, "PATCH", "ports/b42", {"self_match": "cancel-oldest"})
        ask(self.venue, "PATCH", "ports/b50", {"self_match": "cancel-newest"})
        for port, channel in ("a42", 0), ("a50", 3):
            trader = self.traders[port]
            token = trader.enter("LIVE", "B", 100, "9.95", channel=channel)
            self.note(trader, trader.replace(token, 200, "10.00"))
        self.traders["b50"].enter("LIVE", "S", 250, "10.00")

    def checkpoint(self):
        """The day's only one."""
        self.reload(journal={"checkpoint_bytes": 20_000})
        while not any(self.venue.folder.glob("data/days/*/checkpoint")):
            time.sleep(0.05)
        self.reload(journal={"checkpoint_bytes": None})

    def fine_points(self, symbol, a, b, strict):
        """The answers that a later revision of the rules is most likely to change."""
        # A post-only order meets a sell at its limit.
        b.enter(symbol, "S", 100, "10.00")
        self.note(a, a.enter(symbol, "B", 100, "10.00", display="P"), symbol == "QBX")
        # One that may not be re-priced meets the away offer.
        self.clear(symbol, "9.90", "10.00")
        strict.enter(symbol, "B", 100, "10.05", display="P")
        # An IOC is stopped by the away quote, and another by the price test.
        self.clear(symbol, "9.90", "10.00")
        b.enter(symbol, "S", 100, "10.02")
        a.enter(symbol, "B", 100, "10.02", life="ioc")
        b.enter(symbol, "B", 100, "9.95")
        self.price_test(symbol, True)
        a.enter(symbol, "T", 100, "9.95", life="ioc")
        self.price_test(symbol, False)
        # A market order is stopped by its collar.
        self.clear(symbol)
        b.enter(symbol, "S", 100, "10.00")
        b.enter(symbol, "S", 100, "11.00")
        self.note(a, a.enter(symbol, "B", 200, MARKET), symbol == "QNASDAQ")
        # One midpoint peg rests as the NBBO crosses, and another is entered afterwards.
        self.clear(symbol, "9.90", "10.10")
        b.enter(symbol, "B", 100, "10.00")
        a.enter(symbol, "B", 100, "10.05", display="M")
        self.away(symbol, "9.90", "9.98")
        a.enter(symbol, "B", 100, "10.05", display="M")
        # A Cancel follows a self-match decrement.
        self.clear(symbol)
        token = strict.enter(symbol, "B", 500, "10.00")
        strict.enter(symbol, "S", 200, "10.00")
        strict.cancel(token, 200)
        self.note(strict, token, symbol == "QBX")
        # A Replace is both invalid and over the port's limit.
        strict.replace(strict.enter(symbol, "B", 100, "9.00"), 1_000_000, "9.00")
        # An order is retail.
        a.enter(symbol, "B", 100, "9.00", customer_type="R")
        # A post-only sell locks a hidden buy, which asks to trade now.
        self.clear(symbol)
        token = a.enter(symbol, "B", 100, "10.00", display="N")
        if a.is_50:
            a.enter(symbol, "B", 100, "10.00", display="N", tags={"trade_now": "Y"})
        b.enter(symbol, "S", 100, "10.00", display="P")
        if not a.is_50:
            a.trade_now(token)
        # Hidden shares are taken at the midpoint, and at another price inside the NBBO.
        self.clear(symbol, "9.90", "10.10")
        for price in "10.00", "10.03":
            b.enter(symbol, "S", 100, price, display="N")
            a.enter(symbol, "B", 100, "10.05", life="ioc")
        # One displayed order joins the NBBO and another improves it. Both then trade.
        a.enter(symbol, "B", 100, "9.90")
        a.enter(symbol, "B", 100, "9.95")
        b.enter(symbol, "S", 200, "9.90")
        # A hidden order loses its priority by Modify.
        token = a.enter(symbol, "B", 100, "9.92", display="N")
        b.enter(symbol, "B", 100, "9.92", display="N")
        a.modify(token, "B", 200)
        self.clear(symbol)

    def limits(self, trader):
        """Each risk limit rejects an order."""
        trader.enter("QBX", "B", 6000, "1.00")
        trader.enter("QBX", "S", 100, "10.00")
        for key, value in {
            "max_open_orders": 1,
            "permitted_firms": ["SOME"],
            "permitted_symbols": ["BX"],
            "price_collar": "1%",
            "max_notional": "500",
            "max_exposure": "1500",
            "max_rate": 1,
            "enabled": False,
        }.items():
            ask(self.venue, "PATCH", f"ports/{trader.port}", {key: value})
            for _ in range(2 if key == "max_rate" else 1):
                trader.enter("QBX", "B", 100, "10.50", firm="OTHR")
            ask(self.venue, "POST", f"ports/{trader.port}/reset")
        ask(self.venue, "PATCH", f"ports/{trader.port}", {"max_notional": "250000"})
        self.clear("QBX")

    def faults(self, trader, other):
        """Each fault of the orders strikes, a trade is broken, and the connection is cut."""
        route = f"ports/{trader.port}/faults"
        faults = {"reject_orders": 1, "reject_code": "halted", "dead_ioc": True, "fill_shares": 100}
        ask(self.venue, "PUT", route, faults | {"fill_on_cancel": 1, "fill_on_replace": 1})
        trader.enter("QBX", "B", 100, "10.00")
        trader.enter("QBX", "B", 100, "10.00", life="ioc")
        token = trader.replace(trader.enter("QBX", "B", 500, "10.00"), 500, "10.01")
        other.enter("QBX", "S", 100, "10.01")
        [trade] = ask(self.venue, "GET", "symbols/QBX/trades?limit=1")["trades"]
        ask(self.venue, "POST", f"trades/{trade['match']}/break", {"reason": "E"})
        trader.cancel(token)
        self.note(trader, token)
        for fault in "disconnect_before_ack", "disconnect_mid_frame":
            ask(self.venue, "PUT", route, {fault: 1, "fill_on_cancel": 2})
            trader.enter("QBX", "B", 100, "9.00")
            trader.client.read_until(lambda: trader.client.closed)
            trader.connect()
        trader.enter("QBX", "B", 100, "9.00")
        ask(self.venue, "POST", f"ports/{trader.port}/kill")
        ask(self.venue, "PATCH", f"ports/{trader.port}", {"enabled": True})
        ask(self.venue, "POST", f"ports/{trader.port}/disconnect")

    def mass_actions(self, trader):
        for channel, group in (0, 7), (3, 7), (0, 8):
            trader.enter("QBX", "B", 100, "9.00", channel=channel, tags={"group_id": group})
        trader.request("C", stock="QBX", tags={"group_id": 7})
        trader.request("D")
        trader.enter("QBX", "B", 100, "9.00")
        trader.request("E")
        trader.request("Q")

    def relist(self, symbol):
        for settings in None, {}:
            self.reload(symbols={symbol: settings})
            for port in "a42", "a50":
                self.traders[port].enter(symbol, "B", 100, "10.00")

    def leave_nothing_to_expire(self):
        """A timed order would add to the streams when the day is opened on a later date."""
        for port in "a42", "a50":
            self.traders[port].enter("QNASDAQ", "B", 100, "9.00", life=1)
        while self.open_orders("QNASDAQ"):
            time.sleep(0.05)
        for symbol in BUSY:
            for order in self.open_orders(symbol):
                if order["time_in_force"] == "timed":
                    self.traders[order["port"]].cancel(order["token"])

    def note(self, trader, token, wanted=True):
        if wanted:
            self.notable.append(f"{trader.port}/{token}")

    def open_orders(self, symbol):
        book = ask(self.venue, "GET", f"symbols/{symbol}/book?full=true")
        return book["bids"] + book["asks"]

    def clear(self, symbol, bid=None, offer=None):
        for order in self.open_orders(symbol):
            self.traders[order["port"]].cancel(order["token"])
        self.away(symbol, bid, offer)

    def away(self, symbol, bid, offer):
        ask(self.venue, "PUT", f"symbols/{symbol}/away-quote", {"bid": bid, "ask": offer})

    def price_test(self, symbol, on):
        ask(self.venue, "PUT", f"symbols/{symbol}/price-test", {"on": on})

    def halt(self, symbol, halted, reason=""):
        ask(self.venue, "PUT", f"symbols/{symbol}/halt", {"halted": halted, "reason": reason})

    def reload(self, **changes):
        self.venue.configure(**changes)
        ask(self.venue, "POST", "reload")
