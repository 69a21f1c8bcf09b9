"""A shape says where a layout's fields lie, so that a message can be read without construct."""

import struct
from collections import namedtuple
from functools import cache, cached_property
from typing import Any

from roundlot.protocol.layout import Alpha, Decimal, Layout, MessageSet, Trailing

_INTEGERS = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Shape:
    """A message is its type, its fixed fields, and perhaps a tail of varying size."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.places: dict[str, slice] = {}  # of the fixed fields
        self.size = 1  # of those, and the type
        self.tail = ""  # the name of an appendage or an optional last field
        self.optional = False
        self.raw: set[str] = set()  # the fields that `struct` gives as bytes, not as integers
        self._texts: list[slice] = []
        codes = ">x"
        for name, field in layout.fields.items():
            if name == "appendage" or isinstance(field, Trailing):
                self.tail, self.optional = name, isinstance(field, Trailing)
                break
            size, is_text = field.sizeof(), isinstance(field, Alpha | Decimal)
            self.places[name] = slice(self.size, self.size + size)
            self.size += size
            if is_text:
                self._texts.append(self.places[name])
            if is_text or size not in _INTEGERS:
                self.raw.add(name)
            codes += f"{size}s" if name in self.raw else _INTEGERS[size]
        self.has_appendage = self.tail == "appendage"
        self.struct = struct.Struct(codes)

    def fits(self, data: bytes) -> bool:
        """Whether the message is of the right length."""
        extra = len(data) - self.size
        if extra == 0:
            return self.optional or not self.tail
        if self.has_appendage:
            return extra == 2 + int.from_bytes(data[self.size : self.size + 2])
        return self.optional and extra == self.layout.fields[self.tail].subcon.sizeof()

    def is_likely(self, data: bytes) -> bool:
        """Whether it also has text where text belongs, as another protocol's message would not."""
        text = b"".join([data[place] for place in self._texts])
        return self.fits(data) and text.isascii() and text.decode().isprintable()

    def read(self, data: bytes) -> Any:
        """The fixed fields of a message that fits, as a named tuple. Text is padded bytes."""
        return tuple.__new__(self._fields, self.struct.unpack_from(data))

    @cached_property
    def _fields(self) -> Any:
        return namedtuple("Fields", self.places)


@cache
def shapes(messages: MessageSet) -> dict[bytes, Shape]:
    """By a message's first byte."""
    return {layout.type.encode(): Shape(layout) for layout in messages}
