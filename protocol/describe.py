"""Messages as people and scripts read them: dollars, times of day, and nothing fatal.

A day has hundreds of millions, so each layout is turned into one `struct` format. construct
takes only what that cannot: the faulty messages, and the few with numbers in ASCII.
"""

import json
import re
import struct
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

from roundlot.protocol import ouch50
from roundlot.protocol.framing import ProtocolError
from roundlot.protocol.layout import Alpha, Decimal, Layout, MessageSet, Price, Timestamp, Trailing
from roundlot.protocol.prices import to_text

Fields = dict[str, Any]

_TAG_FIELDS = dict(ouch50.TAGS.values())
_INTEGERS = {1: "B", 2: "H", 4: "I", 8: "Q"}
_REMEMBERED = 1 << 14  # of each kind of value; symbols, codes and prices repeat
_is_word = re.compile(r"[!#-~]+").fullmatch


class Shape:
    """Where a layout's fields lie, for looking at a message without decoding it."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.places: dict[str, slice] = {}  # of the fields that every such message has
        self.size = 1  # of those, and the type
        self._last: tuple[str, Any] | None = None  # an optional field or an appendage
        self._shown: list[tuple[str, Callable[[Any], Any]]] = []
        self._texts: list[slice] = []
        codes = ">x"
        for name, field in layout.fields.items():
            if name == "appendage" or isinstance(field, Trailing):
                self._last = name, field
                break
            size = field.sizeof()
            self.places[name] = slice(self.size, self.size + size)
            self.size += size
            if isinstance(field, Alpha | Decimal):
                self._texts.append(self.places[name])
            if isinstance(field, Alpha | Decimal | Timestamp):
                codes += f"{size}s"
            else:
                codes += _INTEGERS[size]
            if show := _shower(field):
                self._shown.append((name, show))
        self._unpack = struct.Struct(codes).unpack_from
        self._keys = ["message", "type", *self.places]
        self._names = layout.name, layout.type
        self.flat = not any(isinstance(field, Decimal) for field in layout.fields.values())

    def fits(self, data: bytes) -> bool:
        """Whether the message is of the right length."""
        extra = len(data) - self.size
        if self._last is None:
            return extra == 0
        name, field = self._last
        if extra == 0:
            return isinstance(field, Trailing)
        if name == "appendage":
            return extra == 2 + int.from_bytes(data[self.size : self.size + 2])
        return bool(extra == field.subcon.sizeof())

    def is_likely(self, data: bytes) -> bool:
        """Whether it also has text where text belongs, as another protocol's message would not."""
        text = b"".join([data[place] for place in self._texts])
        return self.fits(data) and text.isascii() and text.decode().isprintable()

    def describe(self, data: bytes) -> Fields:
        fields = dict(zip(self._keys, self._names + self._unpack(data)))  # noqa: B905
        for name, show in self._shown:
            fields[name] = show(fields[name])
        if self._last and len(data) > self.size:
            name, field = self._last
            if name == "appendage":
                fields |= _tags(data[self.size + 2 :])
            else:
                fields[name] = _text(data[self.size :], field.subcon)
        return fields


@cache
def shapes(messages: MessageSet) -> dict[bytes, Shape]:
    """By a message's first byte."""
    return {layout.type.encode(): Shape(layout) for layout in messages}


def describe(messages: MessageSet, data: bytes) -> Fields:
    """A message's name under `message`, then its fields. Every value is a string or an integer."""
    shape = shapes(messages).get(data[:1])
    if shape and shape.flat and shape.fits(data):
        return shape.describe(data)
    return describe_slowly(messages, data)


def describe_slowly(messages: MessageSet, data: bytes) -> Fields:
    try:
        message = messages.decode(data)
    except ProtocolError as error:
        return {"message": "Undecodable", "error": str(error), "hex": data.hex()}
    layout = messages[message.type]
    described: Fields = {"message": layout.name, "type": message.type}
    for name, field in layout.fields.items():
        if name == "appendage":
            described |= _tags(message.appendage or b"")
        elif message[name] is not None:
            described[name] = _value(field, message[name])
    return described


def time_of_day(nanoseconds: int) -> str:
    seconds, fraction = divmod(nanoseconds, 10**9)
    return _clock(seconds) + str(fraction).zfill(9)


def as_text(fields: Fields) -> str:
    """`key=value` pairs on one line. Anything but a plain word is quoted, with ASCII escapes."""
    return " ".join(
        [
            f"{name}={value}"
            if type(value) is int or (type(value) is str and _is_word(value))
            else f"{name}={json.dumps(value)}"
            for name, value in fields.items()
        ]
    )


@lru_cache(maxsize=64)
def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}."


@cache
def _shower(field: Any) -> Callable[[Any], Any] | None:
    """What turns the value that `struct` gives into the one to show, unless they are the same."""
    if isinstance(field, Timestamp):
        return lambda raw: time_of_day(int.from_bytes(raw))
    if isinstance(field, Price):
        return lru_cache(_REMEMBERED)(partial(to_text, places=field.places))
    if isinstance(field, Alpha):
        return lru_cache(_REMEMBERED)(partial(_text, field=field))
    return None


def _text(raw: bytes, field: Any) -> Any:
    return field._decode(raw, None, "")


def _value(field: Any, value: Any) -> Any:
    if isinstance(field, Price):
        return to_text(value, field.places)
    if isinstance(field, Timestamp):
        return time_of_day(value)
    return value.hex() if isinstance(value, bytes) else value


@lru_cache(maxsize=256)
def _tags(appendage: bytes) -> Fields:
    try:
        tags = ouch50.decode_tags(appendage)
    except ProtocolError:
        return {"appendage": appendage.hex()}
    return {name: _value(_TAG_FIELDS.get(name), value) for name, value in tags.items()}
