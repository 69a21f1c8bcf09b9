"""Seeded random order flow, in both versions of OUCH, with the market moving around it.

    flow = Flow(seed, {"alice": "ouch42", "carol": "ouch50"}, ["AAPL"])
    flow.messages("alice", 100)  # OUCH messages, for any kind of client
    for step in flow.steps(100):  # orders, quotes, halts and pauses, for a Rig
        step.play(rig, clients)

It never reads a reply, so a seed always gives the same bytes. Every message is well framed, but
many get no answer, as when they name an order that has finished.
"""

import random
from collections import deque
from typing import NamedTuple

from roundlot.protocol import ouch42, ouch50, soupbintcp
from roundlot.protocol.layout import Alpha, Trailing
from tests.support import orders

MARKET = 0x7FFFFFFF
EXTREMES = [0, 1, 99, 999_999, 10**6, 1_999_999_900, 2 * 10**9, MARKET, 2**32 - 1, 2**63, 2**64 - 1]


class Orders(NamedTuple):
    port: str
    messages: list[bytes]

    def play(self, rig, clients):
        clients[self.port].write_messages(*self.messages)


class Operation(NamedTuple):
    name: str
    arguments: tuple

    def play(self, rig, clients):
        getattr(rig.operator, self.name)(*self.arguments)
        rig.loop.run()


class Pause(NamedTuple):
    seconds: float

    def play(self, rig, clients):
        for client in clients.values():
            client.write(soupbintcp.CLIENT_HEARTBEAT)
        rig.wait(self.seconds, step_s=self.seconds)


class Flow:
    """`wild` is the share of messages in which one field takes an extreme or senseless value."""

    def __init__(self, seed, protocols, symbols, wild=0.05, centre=100_000):
        self._random = random.Random(seed)
        self._protocols, self._symbols = protocols, symbols
        self._wild, self._centre = wild, centre
        self._count = 0
        self._recent = {port: deque(maxlen=12) for port in protocols}

    def steps(self, count):
        pick = self._random.choice
        for _ in range(count):
            roll, symbol = self._random.random(), pick(self._symbols)
            if roll < 0.82:
                port = pick(list(self._protocols))
                yield Orders(port, self.messages(port, pick([1, 1, 2, 5])))
            elif roll < 0.92:
                bid, ask = (None if self._chance(0.1) else self._price(-3 * s) for s in (1, -1))
                yield Operation("set_away_quote", (symbol, bid, ask))
            elif roll < 0.94:
                yield Operation("set_price_test", (symbol, self._chance(0.4)))
            elif roll < 0.97:
                yield Operation("set_halted", (symbol, self._chance(0.1), "T1"))
            else:
                yield Pause(pick([0.5, 2]))

    def messages(self, port, count):
        return [self._message(port) for _ in range(count)]

    def _message(self, port):
        five, recent = self._protocols[port] == "ouch50", self._recent[port]
        self._count += 1
        roll = self._random.random()
        if roll < 0.55 or not recent:
            recent.append(self._order(five))
            message = self._enter(recent[-1], five)
        elif roll < 0.75:
            old = self._random.choice(recent)
            recent.append(self._changed(old, five))
            message = self._replace(old, recent[-1], five)
        elif roll < 0.94 or (five and roll < 0.98):
            message = self._resize(self._random.choice(recent), five)
        elif not five:
            token = _token(self._random.choice(recent)["number"])
            message = ouch42.INBOUND.encode(type="N", token=token)
        else:
            message = self._request()
        return self._spoiled(message, five) if self._chance(self._wild) else message

    def _chance(self, share):
        return self._random.random() < share

    def _price(self, ticks=0):
        price = self._centre + 100 * (ticks + self._random.randint(-4, 4))
        return max(price, 1)

    def _shares(self):
        return self._random.choice([40, 100, 100, 200, 250, 300, 500, 1000])

    def _order(self, five):
        pick = self._random.choice
        side, shares = pick("BBBBSSTE"), self._shares()
        price = MARKET if self._chance(0.04) else self._price(-1 if side == "B" else 1)
        terms = {"display": pick("YYYANN"), "iso": "Y" if self._chance(0.05) else "N"}
        minimum = 0
        if self._chance(0.4 if terms["display"] == "N" else 0.05):
            minimum = min(shares, pick([50, 100, 200, 250, 500]))
        if five:
            terms["time_in_force"] = pick("555500036")
            terms["tags"] = self._tags(terms) | ({"minimum": minimum} if minimum else {})
        else:
            terms |= {"time_in_force": pick([99999] * 4 + [99998, 0, 3]), "minimum": minimum}
            if self._chance(0.2):
                terms["display"] = pick("MMPL")
        order = {"number": self._count, "side": side, "shares": shares, "price": price}
        return order | {"stock": pick(self._symbols), "terms": terms}

    def _tags(self, terms):
        pick = self._random.choice
        choices = [
            (1 if terms["time_in_force"] == "6" else 0, "expire_time", pick([1, 3])),
            (0 if terms["display"] == "N" else 0.3, "max_floor", pick([100, 200])),
            (0.3 if terms["display"] == "N" else 0, "price_type", "M"),
            (0.07, "post_only", "P"),
            (0.3, "trade_now", "Y"),
            (0.15, "route", "INET"),
            (0.08, "stop_price", self._price()),
            (0.04, "fill_or_kill", "Y"),
            (0.15, "aiq_strategy", pick("*NDYOW")),
            (0.03, "aiq_group_id", pick(["A", "B1"])),
            (0.05, "min_qty_mode", pick("AE")),
            (0.1, "group_id", pick([1, 2])),
            (0.2, "user_ref_idx", pick([0, 1, 255])),
        ]
        return {name: value for share, name, value in choices if self._chance(share)}

    def _changed(self, old, five):
        new = old | {"number": self._count}
        if self._chance(0.5):
            new["price"] = self._price()
        if self._chance(0.6):
            new["shares"] = self._shares()
        if self._chance(0.2):
            new["terms"] = self._order(five)["terms"]
        return new

    def _enter(self, order, five):
        enter, name = (orders.enter5, int) if five else (orders.enter, _token)
        fields = {"stock": order["stock"], "cross_type": "S" if self._chance(0.04) else "N"}
        head = name(order["number"]), order["side"], order["shares"], order["price"]
        return enter(*head, **fields, **order["terms"])

    def _replace(self, old, new, five):
        replace, name = (orders.replace5, int) if five else (orders.replace, _token)
        terms = dict(new["terms"])
        if five and self._chance(0.5):  # leave the tags to be inherited
            terms["tags"] = _channel(old)
        if five and self._chance(0.1):
            terms["tags"] = terms["tags"] | {"side": self._random.choice("BSTE")}
        head = name(old["number"]), name(new["number"]), new["shares"], new["price"]
        return replace(*head, **terms)

    def _resize(self, order, five):
        number, side = order["number"], "B" if order["side"] == "B" else self._random.choice("STE")
        if self._chance(0.35):
            if five:
                return orders.modify5(number, side, self._shares(), _channel(order))
            return orders.modify(_token(number), side, self._shares())
        shares = self._shares() if self._chance(0.4) else 0
        if five:
            return orders.cancel5(number, shares, _channel(order))
        return orders.cancel(_token(number), shares)

    def _request(self):
        pick = self._random.choice
        type = pick("QCCDEEEEEE")
        tags = pick([{}, {"side": "B"}, {"group_id": 1}]) if type == "C" else {}
        return orders.request5(type, self._count, tags, stock=pick(["", *self._symbols]))

    def _spoiled(self, data, five):
        """Leaves the UserRefNum alone, since a huge one would silence the port for the day."""
        pick, codec = self._random.choice, ouch50.INBOUND if five else ouch42.INBOUND
        message = codec.decode(data)
        name, field = pick([f for f in codec[message.type].fields.items() if f[0] != "user_ref"])
        field = field.subcon if isinstance(field, Trailing) else field
        if name == "appendage":
            tag = pick([*ouch50.TAGS, 0, 77])
            size = ouch50.TAGS[tag][1].sizeof() if tag in ouch50.TAGS and self._chance(0.9) else 3
            value = (pick(EXTREMES) % 256**size).to_bytes(size, "big")
            message[name] = (message[name] or b"") + bytes([size + 1, tag]) + value
        elif isinstance(field, Alpha):
            message[name] = self._random.randbytes(field.sizeof()).decode("latin-1")
        else:
            message[name] = pick(EXTREMES) % 256 ** field.sizeof()
        return codec.encode(message)


def _token(number):
    return f"{number * 7919 % 1_000_003}-{number // 1_000_003}"  # unique, but not in order


def _channel(order):
    return {name: value for name, value in order["terms"]["tags"].items() if name == "user_ref_idx"}
