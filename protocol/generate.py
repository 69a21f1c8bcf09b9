"""Writes the modules in `flat/` from the construct layouts. Run it with `make codecs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from roundlot.protocol import itch50, ouch42, ouch50
from roundlot.protocol.layout import Alpha, Code, Layout, MessageSet, Trailing

# Per module: the set, the messages that the venue handles, and their SoupBinTCP packet type.
MODULES: dict[str, list[tuple[str, MessageSet, str, str]]] = {
    "ouch42": [
        ("inbound_fits", ouch42.INBOUND, "OUXMN", "U"),
        ("outbound_fits", ouch42.OUTBOUND, "SAUCDEBJTM", "S"),
    ],
    "ouch50": [
        ("inbound_fits", ouch50.INBOUND, "OUXMQCDE", "U"),
        ("outbound_fits", ouch50.OUTBOUND, "SAUCDEBJTMRQXGK", "S"),
    ],
    "itch50": [("fits", itch50.MESSAGES, "SHYAFECXDUPB", "")],
}


def class_name(layout: Layout) -> str:
    return "".join(word[0].upper() + word[1:] for word in layout.name.split())


def writer_name(layout: Layout) -> str:
    return "write_" + layout.name.lower().replace(" ", "_")


class Shape:
    """A layout as its fixed fields, and the one of varying size that may follow them."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.fixed: list[tuple[str, Any, int]] = []
        self.size = 1
        self.tail = ""
        self.optional = False
        for name, field in layout.fields.items():
            if isinstance(field, Trailing) or field is ouch50.Appendage:
                self.tail, self.optional = name, isinstance(field, Trailing)
            else:
                self.fixed.append((name, field, self.size))
                self.size += field.sizeof()
        self.has_appendage = self.tail == "appendage"


def _is_text(field: Any) -> bool:
    return isinstance(field, Alpha) and not isinstance(field, Code)


def _read(field: Any, offset: int) -> str:
    size = field.sizeof()
    if _is_text(field):
        return f"data[at + {offset} : at + {offset + size}]"
    if size == 1:
        return f"data[at + {offset}]"
    if size == 6:  # read with the two bytes before it, which every such field has
        return f"int(raw.read_u64_be(data, at + {offset - 2}) & 0xFFFFFFFFFFFF)"
    return f"int(raw.read_u{size * 8}_be(data, at + {offset}))"


def _write(field: Any, name: str) -> list[str]:
    size = field.sizeof()
    if _is_text(field):
        return [f"out.write({name})"]
    if size == 1:
        return [f"out.append({name})"]
    if size == 6:
        return [
            f"raw.write_u16_be(out, {name} >> 32)",
            f"raw.write_u32_be(out, {name} & 0xFFFFFFFF)",
        ]
    return [f"raw.write_u{size * 8}_be(out, {name})"]


def _reader(shape: Shape) -> Iterator[str]:
    yield "@final"
    yield "@mypyc_attr(acyclic=True, free_list_len=1)"
    yield f"class {class_name(shape.layout)}:"
    yield "    def __init__(self, data: bytes, at: i64, end: i64) -> None:"
    for name, field, offset in shape.fixed:
        yield f"        self.{name} = {_read(field, offset)}"
    if shape.has_appendage:
        start = f"at + {shape.size + 2}"
        yield f'        self.appendage = data[{start} : end] if end > {start} else b""'
    elif shape.tail:
        start = f"at + {shape.size}"
        yield f'        self.{shape.tail} = data[{start}] if end > {start} else ord(" ")'


def _writer(shape: Shape, packet_type: str) -> Iterator[str]:
    yield f"def {writer_name(shape.layout)}("
    yield "    out: raw.BytesWriter,"
    for name, field, _ in shape.fixed:
        yield f"    {name}: {'bytes' if _is_text(field) else 'int'},"
    if shape.tail:
        yield f"    {shape.tail}: {'bytes' if shape.has_appendage else 'int'},"
    yield ") -> None:"

    size = shape.size + len(packet_type)
    tail = []
    if shape.has_appendage:
        length = f"{size + 2} + len(appendage)"
        tail = ["raw.write_u16_be(out, len(appendage))", "out.write(appendage)"]
        if shape.optional:
            length += f" if appendage else {size}"
            tail = ["if appendage:", *("    " + line for line in tail)]
    else:
        length = str(size + bool(shape.tail))
        tail = [f"out.append({shape.tail})"] if shape.tail else []
    body = [f"raw.write_u16_be(out, {length})"]
    body += [f'out.append(ord("{type}"))' for type in packet_type + shape.layout.type]
    body += [line for name, field, _ in shape.fixed for line in _write(field, name)]
    yield from ("    " + line for line in body + tail)


def _fits(name: str, shapes: list[Shape]) -> Iterator[str]:
    yield f"def {name}(data: bytes, at: i64, end: i64) -> bool:"
    yield '    """Whether the message is one that this module reads, and of the right length."""'
    yield "    size = end - at"
    yield "    kind = data[at] if size else 0"
    for shape in shapes:
        size = shape.size
        if shape.has_appendage:
            test = f"size >= {size + 2} and frame_end(data, at + {size}) == end"
            test = f"size == {size} or ({test})" if shape.optional else test
        else:
            test = f"{size} <= size <= {size + 1}" if shape.tail else f"size == {size}"
        yield f'    if kind == ord("{shape.layout.type}"):'
        yield f"        return {test}"
    yield "    return False"


def source(module: str) -> str:
    blocks: list[Iterator[str]] = []
    for fits, messages, types, packet_type in MODULES[module]:
        shapes = [Shape(messages[type]) for type in types]
        blocks.append(_fits(fits, shapes))
        for shape in shapes:
            blocks += [_reader(shape), _writer(shape, packet_type)]
    body = "\n\n\n".join("\n".join(block) for block in blocks)
    head = [
        f'"""Generated from `roundlot.protocol.{module}` by `make codecs`. Do not edit."""',
        "from typing import final",
        "from librt import strings as raw\nfrom mypy_extensions import i64, mypyc_attr",
    ]
    if "frame_end" in body:
        head.append("from roundlot.protocol.framing import frame_end")
    return "\n\n".join(head) + "\n\n\n" + body + "\n"


if __name__ == "__main__":
    for module_name in MODULES:
        Path(__file__).with_name("flat").joinpath(f"{module_name}.py").write_text(
            source(module_name)
        )
