"""Messages are filtered by type, symbol and time from their bytes, before they are decoded."""

import re
from collections.abc import Hashable
from typing import Final

from roundlot.protocol.describe import describe
from roundlot.protocol.layout import Layout
from roundlot.protocol.ouch import VERSIONS
from roundlot.tools.capture.detection import ITCH, WIRE_FORMATS, WireFormat
from roundlot.tools.capture.records import NOTES, MessageRun, Note

_DAY_NS: Final = 86_400 * 10**9
_ORDER_NAMES: Final = [
    prefix + v.id_field for v in VERSIONS.values() for prefix in ("", "existing_", "previous_")
]
_MOST_ORDERS: Final = 500_000
_MOST_FEEDS: Final = 256


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def is_type(name: str) -> bool:
    """Whether it is a letter, or the name of a message however that is punctuated."""
    names = [layout.name for wire in WIRE_FORMATS for layout in wire.messages]
    return len(name) == 1 or _key(name) in map(_key, [*names, *NOTES])


class _Rule:
    """What the filters know of one type of message. An offset of 0: it has no such field."""

    def __init__(self, wanted: bool, places: dict[str, slice], size: int) -> None:
        self.wanted = wanted
        self.size = size
        self.stock_at: int = places["stock"].start if "stock" in places else 0
        self.time_at: int = places["timestamp"].start if "timestamp" in places else 0
        self.time_end: int = places["timestamp"].stop if "timestamp" in places else 0
        self.has_locate = "locate" in places


class Selection:
    """A selection passes a message that matches some value of each filter that is set."""

    def __init__(self, types: list[str], symbols: list[str], start_ns: int, end_ns: int) -> None:
        self._letters = {name for name in types if len(name) == 1}
        self._names = {_key(name) for name in types if len(name) > 1}
        self._stocks = {symbol.upper().encode().ljust(8) for symbol in symbols}
        self._start_ns = start_ns
        self._end_ns = end_ns
        self._timed = start_ns > 0 or end_ns < _DAY_NS
        self._rules: dict[WireFormat, list[_Rule]] = {}
        self._feeds: dict[Hashable, dict[int, bytes]] = {}
        # Two generations, so that the oldest can be forgotten at no cost.
        self._orders: set[Hashable] = set()
        self._older_orders: set[Hashable] = set()

    def wants(self, name: str, letter: str = "") -> bool:
        if not self._letters and not self._names:
            return True
        return letter in self._letters or _key(name) in self._names

    def wants_layout(self, layout: Layout) -> bool:
        return self.wants(layout.name, layout.type)

    def passes(self, note: Note, captured_ns: int | None) -> bool:
        wanted = self.wants(note.fields["message"])
        return wanted and not self._stocks and self._in_time(captured_ns)

    def choose(self, run: MessageRun, captured_ns: int | None) -> list[tuple[int, bytes]]:
        """The index of each message that passes, and its symbol if only its locate gives that.

        `captured_ns` is the time of day that stands in for a message with no timestamp.
        """
        rules, locates = self._rules_of(run.wire), self._locates(run.scope)
        by_token = bool(self._stocks) and run.wire is not ITCH
        faulty_wanted = "undecodable" in self._names
        chosen: list[tuple[int, bytes]] = []
        for index, message in enumerate(run.messages):
            rule = rules[message[0] if message else 0]
            whole = len(message) >= rule.size
            stock = b""
            if rule.has_locate and whole:
                locate = message[1] << 8 | message[2]
                if rule.stock_at:
                    stock = message[rule.stock_at : rule.stock_at + 8]
                    if locate:
                        locates[locate] = stock
                else:
                    stock = locates.get(locate, b"")
            if by_token:
                if not self._follows_order(run, message):
                    continue
            elif self._stocks and stock not in self._stocks:
                continue
            if not rule.wanted and not (faulty_wanted and not run.wire.fits(message)):
                continue
            if self._timed:
                stamp = message[rule.time_at : rule.time_end] if whole else b""
                if not self._in_time(int.from_bytes(stamp, "big") if stamp else captured_ns):
                    continue
            chosen.append((index, b"" if rule.stock_at else stock))
        return chosen

    def _in_time(self, when_ns: int | None) -> bool:
        return not self._timed or (when_ns is not None and self._start_ns <= when_ns < self._end_ns)

    def _rules_of(self, wire: WireFormat) -> list[_Rule]:
        """By type byte."""
        if wire not in self._rules:
            # Every ITCH message starts as a System Event does, even one that is new to us.
            header = ITCH.shapes[b"S"].places if wire is ITCH else {}
            rules = [_Rule(self.wants("", chr(code)), header, 11) for code in range(256)]
            for kind, shape in wire.shapes.items():
                rules[kind[0]] = _Rule(self.wants_layout(shape.layout), shape.places, shape.size)
            self._rules[wire] = rules
        return self._rules[wire]

    def _locates(self, scope: Hashable) -> dict[int, bytes]:
        if scope not in self._feeds and len(self._feeds) >= _MOST_FEEDS:
            del self._feeds[min(self._feeds, key=lambda other: len(self._feeds[other]))]
        return self._feeds.setdefault(scope, {})

    def _follows_order(self, run: MessageRun, message: bytes) -> bool:
        """Whether an OUCH message names a wanted symbol, or an order that did."""
        fields = describe(run.wire.messages, message)
        channel = fields.get("user_ref_idx", 0)
        names = {(run.scope, channel, fields[key]) for key in _ORDER_NAMES if key in fields}
        if "stock" in fields:
            if fields["stock"].encode("latin-1").ljust(8) not in self._stocks:
                return False
        elif names.isdisjoint(self._orders) and names.isdisjoint(self._older_orders):
            return False
        if len(self._orders) >= _MOST_ORDERS:
            self._older_orders, self._orders = self._orders, set()
        self._orders.update(names)
        return True
