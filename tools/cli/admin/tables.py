"""A table is plain columns, each cell made printable so that a client's text stays text."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich.cells import cell_len

from roundlot.gateway.common.errors import printable


def text(value: Any) -> str:
    """A setting is spelt as `admin set` takes it."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return ",".join(map(text, value)) or "[]"
    if isinstance(value, dict):
        return " ".join(f"{key}={text(v)}" for key, v in value.items() if v is not None)
    return printable(str(value))


def table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """A head that starts with > is over a column of figures. With no heads, none are printed."""
    cells = [[_cell(value) for value in row] for row in rows]
    if heads:
        cells.insert(0, [head.lstrip(">").upper() for head in heads])
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    right = [head.startswith(">") for head in heads] or [False] * len(widths)
    for row in cells:
        padded = (
            gap + cell if figures else cell + gap
            for cell, width, figures in zip(row, widths, right, strict=True)
            for gap in [" " * (width - cell_len(cell))]
        )
        yield "  ".join(padded).rstrip()


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if type(value) is int else text(value)
