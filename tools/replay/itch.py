"""An ITCH BinaryFILE is read as events here. A line is a message's number.

An order is known by the line that added it, since ITCH's references need not rise with time.
"""

from collections.abc import Iterator

from roundlot.gateway.common.errors import printable
from roundlot.protocol.flat import itch50 as wire
from roundlot.protocol.framing import payloads
from roundlot.protocol.ouch42 import MARKET_PRICE
from roundlot.tools.capture.binaryfile import BinaryFileReader
from roundlot.tools.capture.detection import ITCH
from roundlot.tools.replay.events import BUY, SELL, BookEvent, EventKind

_SIDES = {ord("B"): BUY, ord("S"): SELL}
_STOCK_PLACES = {kind[0]: shape.places.get("stock") for kind, shape in ITCH.shapes.items()}


class Itch:
    """An ITCH file shows the whole displayed book of each of its symbols."""

    partial = False

    def __init__(self, reader: BinaryFileReader, symbols: list[str]) -> None:
        self.symbols = [symbol.upper() for symbol in symbols]
        self._reader = reader
        self._located: dict[bytes, str] = {}
        self._unwanted: set[bytes] = set()  # locates
        self._orders: dict[int, BookEvent] = {}  # by reference: its Add, with the shares now open

    def leave_out(self, symbol: str) -> None:
        self._unwanted |= {locate for locate, name in self._located.items() if name == symbol}

    def __iter__(self) -> Iterator[BookEvent]:
        line = 0
        for chunk in self._reader.chunks():
            for message in payloads(chunk):
                line += 1
                if message[1:3] not in self._unwanted and (symbol := self._symbol(message)):
                    time_s = int.from_bytes(message[5:11]) / 1e9
                    event = BookEvent(line, time_s, EventKind.OTHER, 0, 0, 0, 0, symbol)
                    yield from self._events(message, event)
            yield BookEvent(line, 0, EventKind.IDLE, 0, 0, 0, 0)

    def _symbol(self, message: bytes) -> str | None:
        if not wire.fits(message, 0, len(message)):
            return None
        locate, place = message[1:3], _STOCK_PLACES.get(message[0])
        if place and locate not in self._located and any(locate):
            symbol = self._located[locate] = printable(message[place].decode("latin-1").rstrip())
            sendable = symbol.isascii() and 0 < len(symbol) <= 8
            if not sendable or (self.symbols and symbol not in self.symbols):
                self._unwanted.add(locate)
                return None
        return self._located.get(locate)

    def _events(self, data: bytes, event: BookEvent) -> Iterator[BookEvent]:
        kind, whole = chr(data[0]), (data, 0, len(data))
        if kind in "AF":  # F only adds a field
            add = wire.AddOrder(*whole)
            yield self._add(event, add.reference, _SIDES.get(add.side, 0), add.shares, add.price)
        elif kind == "D":
            yield self._take(event, EventKind.DELETE, wire.OrderDelete(*whole).reference)
        elif kind == "U":
            new = wire.OrderReplace(*whole)
            yield (old := self._take(event, EventKind.DELETE, new.original_reference))
            if old.side:
                yield self._add(event, new.reference, old.side, new.shares, new.price)
        elif kind == "X":
            cancel = wire.OrderCancel(*whole)
            yield self._take(event, EventKind.REDUCE, cancel.reference, cancel.shares)
        elif kind == "E":
            fill = wire.OrderExecuted(*whole)
            yield self._take(event, EventKind.EXECUTE, fill.reference, fill.shares)
        elif kind == "C":
            priced = wire.OrderExecutedWithPrice(*whole)
            became = EventKind.EXECUTE if priced.printable == ord("Y") else EventKind.REDUCE
            taken = self._take(event, became, priced.reference, priced.shares)
            yield taken._replace(price=priced.price)
        elif kind == "P":
            trade = wire.Trade(*whole)
            side = _SIDES.get(trade.side, BUY)
            yield _order(event, EventKind.EXECUTE_HIDDEN, side, trade.shares, trade.price)
        elif kind in "QB" or (kind == "H" and ITCH.shapes[b"H"].read(data).state != b"T"):
            yield event

    def _add(
        self, event: BookEvent, reference: int, side: int, shares: int, price: int
    ) -> BookEvent:
        added = _order(event, EventKind.ADD, side, shares, price)
        if added.kind is EventKind.ADD:
            self._orders[reference] = added
        return added

    def _take(
        self, event: BookEvent, kind: EventKind, reference: int, shares: int | None = None
    ) -> BookEvent:
        """Shares from an order, or all of them. One that the file never added is order 0."""
        if shares == 0:
            return event
        order = self._orders.pop(reference, event)
        shares = shares or order.shares
        if order.shares > shares:
            self._orders[reference] = order._replace(shares=order.shares - shares)
        return order._replace(line=event.line, time_s=event.time_s, kind=kind, shares=shares)


def _order(event: BookEvent, kind: EventKind, side: int, shares: int, price: int) -> BookEvent:
    """Terms that no order could have leave it an event to ignore."""
    if not (side and shares and 0 < price < MARKET_PRICE):
        return event
    return BookEvent(event.line, event.time_s, kind, event.line, shares, price, side, event.symbol)
