"""A client that writes the same orders in either version of OUCH, and waits for each."""

from collections import Counter

from roundlot.protocol import ouch42
from tests.release.stored import ask
from tests.support import orders

MARKET = 0x7FFFFFFF
_LIFE_42 = {"system": 99999, "market": 99998, "ioc": 0}
_LIFE_50 = {"system": "5", "market": "0", "ioc": "3"}


class Trader:
    """An order is named by its token as the admin API spells it. `life` may be seconds."""

    def __init__(self, venue, port):
        self.venue, self.port = venue, port
        self.is_50 = venue.addresses["ports"][port]["protocol"] == "ouch50"
        self._used = Counter()
        self.connect()

    def connect(self):
        self.client = self.venue.login(self.port)

    def send(self, message):
        """OUCH ignores some messages in silence, so this waits on the port's own count."""
        before = self._received()
        self.client.write_messages(message)
        while self._received() == before:
            pass

    def _received(self):
        return ask(self.venue, "GET", f"ports/{self.port}")["messages_received"]

    def enter(self, symbol, side, shares, price, channel=0, **terms):
        token, number = self._next(channel)
        fields = self._fields(channel, **terms) | {"stock": symbol}
        if self.is_50:
            self.send(orders.enter5(number, side, shares, price, cl_ord_id=f"C{number}", **fields))
        else:
            self.send(orders.enter(token, side, shares, price, **fields))
        return token

    def replace(self, old, shares, price, **terms):
        channel, existing = self._parts(old)
        token, number = self._next(channel)
        fields = self._fields(channel, **terms)
        if self.is_50:
            self.send(orders.replace5(existing, number, shares, price, **fields))
        else:
            self.send(orders.replace(old, token, shares, price, **fields))
        return token

    def cancel(self, token, shares=0):
        channel, number = self._parts(token)
        if self.is_50:
            self.send(orders.cancel5(number, shares, _on(channel)))
        else:
            self.send(orders.cancel(token, shares))

    def modify(self, token, side, shares):
        channel, number = self._parts(token)
        if self.is_50:
            self.send(orders.modify5(number, side, shares, _on(channel)))
        else:
            self.send(orders.modify(token, side, shares))

    def trade_now(self, token):
        self.send(ouch42.INBOUND.encode(type="N", token=token))

    def request(self, type, **fields):
        """An Account Query, Mass Cancel, Disable or Enable."""
        self.send(orders.request5(type, 0 if type == "Q" else self._next(0)[1], **fields))

    def _next(self, channel):
        channel *= self.is_50
        self._used[channel] += 1
        number = self._used[channel]
        prefix = "T" if not self.is_50 else f"{channel}:" if channel else ""
        return f"{prefix}{number}", number

    def _parts(self, token):
        channel, _, number = token.removeprefix("T").rpartition(":")
        return int(channel or 0), int(number)

    def _fields(self, channel, life="system", display="Y", minimum=0, tags=None, **fields):
        """`display` is OUCH 4.2's letter, and `tags` are dropped on that version."""
        if not self.is_50:
            life = _LIFE_42.get(life, life)
            return fields | {"time_in_force": life, "display": display, "minimum": minimum}
        moved = {key: fields.pop(key) for key in ("customer_type", "firm") if key in fields}
        tags = _on(channel) | moved | (tags or {}) | ({"minimum": minimum} if minimum else {})
        tags |= {"M": {"price_type": "M"}, "P": {"post_only": "P"}}.get(display, {})
        tags |= {} if life in _LIFE_50 else {"expire_time": life}
        display = {"M": "N", "P": "Y"}.get(display, display)
        life = _LIFE_50.get(life, "6")
        return fields | {"time_in_force": life, "display": display, "tags": tags}


def _on(channel):
    return {"user_ref_idx": channel} if channel else {}
