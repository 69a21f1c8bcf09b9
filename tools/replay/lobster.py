"""A LOBSTER message file is read here, as downloaded or as a spreadsheet or pandas saved it.

The columns are time, type, order id, size, price and direction. A header may reorder them.
"""

import csv
import errno
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO

from roundlot.gateway.common.errors import VenueError
from roundlot.gateway.common.text import encoding_of
from roundlot.tools.replay.events import BUY, SELL, BookEvent, EventKind, SymbolError

_KINDS = {
    1: EventKind.ADD,
    2: EventKind.REDUCE,
    3: EventKind.DELETE,
    4: EventKind.EXECUTE,
    5: EventKind.EXECUTE_HIDDEN,
    6: EventKind.OTHER,
    7: EventKind.OTHER,
}
# Each column's usual headings, in lower case with only their letters.
_HEADINGS = {
    "time": r"time(stamp)?(s|sec|seconds)?|seconds",
    "type": r"(event|message|msg)?type|event",
    "order id": r"(order)?(id|ref|reference)|order",
    "size": r"size|shares|quantity|qty|volume",
    "price": r"price",
    "direction": r"(trade)?direction|side",
}
_FILE_NAME = re.compile(r"([A-Za-z][A-Za-z0-9.\-]{0,7})_\d{4}-\d\d-\d\d_")
_WHOLE = re.compile(r"([+-]?(?:\d+|\d{1,3}(?:[, '\xa0\u202f]\d{3})+))(?:[.,]0{1,2})?", re.ASCII)
_PREAMBLE_LINES = 20
_BOOK_COLUMNS = 20  # an orderbook file has four for each level
_LARGEST_PRICE = 1_999_999_999


class Lobster:
    """A LOBSTER file shows one symbol, and only the best levels of its book."""

    partial = True

    def __init__(self, path: Path, symbol: str | None = None) -> None:
        self._path = path
        if not path.is_file():
            why = "not a regular file, and it must be read twice"
            if path.is_dir() or not path.exists():
                why = os.strerror(errno.EISDIR if path.is_dir() else errno.ENOENT)
            raise VenueError(f"{path}: cannot read it: {why}")
        if re.search(r"_orderbook_\d", path.name):
            raise VenueError(f"{path}: this is an orderbook file; give its message file")
        named = _FILE_NAME.match(path.name)
        self.symbol = (symbol or (named[1] if named else "")).strip().upper()
        if not self.symbol:
            raise SymbolError(f"{path}: its name does not give the symbol; choose one")
        if not re.fullmatch(r"[!-~]{1,8}", self.symbol):
            raise SymbolError(f"{symbol!r} is not 1 to 8 ASCII characters; choose another")
        self.symbols = [self.symbol]

    def leave_out(self, symbol: str) -> None:
        raise SymbolError(f"the venue does not list {symbol}; add it there, or choose one")

    def __iter__(self) -> Iterator[BookEvent]:
        with self._open() as lines:
            head = list(islice(lines, _PREAMBLE_LINES))
            rows = csv.reader(chain(head, lines), delimiter=_delimiter(head), skipinitialspace=True)
            named: list[int] | None = None
            columns: list[int] = []  # known from the first row of numbers on
            try:
                for row in rows:
                    if not columns and sum(map(_is_number, row)) >= 3:
                        columns = named or _unnamed_columns(row)
                    if columns:
                        if event := _event(rows.line_num, row, columns, self.symbol):
                            yield event
                    elif rows.line_num < _PREAMBLE_LINES:
                        named = _named_columns(row) or named
                    else:
                        break
            except (ValueError, csv.Error) as error:
                raise VenueError(f"{self._path}, line {rows.line_num}: {error}") from None
        if not columns:
            raise VenueError(f"{self._path}: no LOBSTER messages ({', '.join(_HEADINGS)}) found")

    @contextmanager
    def _open(self) -> Iterator[IO[str]]:
        try:
            with ExitStack() as files:
                raw: io.BufferedReader | gzip.GzipFile = files.enter_context(self._path.open("rb"))
                if raw.peek(2).startswith(b"\x1f\x8b"):
                    raw = files.enter_context(gzip.GzipFile(fileobj=raw))
                if raw.peek(4).startswith((b"PK\x03\x04", b"7z\xbc\xaf")):
                    raise VenueError(f"{self._path}: is an archive or a workbook; give a CSV file")
                encoding = encoding_of(raw.peek(4))
                yield files.enter_context(io.TextIOWrapper(raw, encoding, "replace"))
        except (OSError, EOFError, zlib.error) as error:
            why = getattr(error, "strerror", None) or error
            raise VenueError(f"{self._path}: cannot read it: {why}") from None


def _delimiter(head: list[str]) -> str:
    """A comma comes late, because it is also found inside numbers."""
    for delimiter in "\t;|, ":
        if any(line.count(delimiter) >= 5 and re.search(r"\d", line) for line in head):
            return delimiter
    return ","


def _named_columns(row: list[str]) -> list[int] | None:
    names = [re.sub(r"[^a-z]", "", cell.lower()) for cell in row]
    found = [
        next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), -1)
        for pattern in _HEADINGS.values()
    ]
    return None if -1 in found else found


def _unnamed_columns(row: list[str]) -> list[int]:
    filled = [at for at, cell in enumerate(row) if cell.strip()]
    if len(filled) >= _BOOK_COLUMNS:
        advice = "give its message file"
        raise ValueError(f"has {len(filled)} columns, like an orderbook file; {advice}")
    return filled[:6] if len(filled) >= 6 else [*range(6)]


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[+-]?\d[\d.,]*\s*", cell))


def _event(line: int, row: list[str], columns: list[int], symbol: str) -> BookEvent | None:
    try:
        time, *rest = [row[at] for at in columns]
        time_s, numbers = float(time), [*map(int, rest)]
    except (ValueError, IndexError):
        if not "".join(row).strip("\x1a \t\xa0") or _named_columns(row) == columns:
            return None  # an empty row, or the header of a file that was appended
        time_s, numbers = _respelt(row, columns)
    code, order, shares, price, side = numbers
    kind = _KINDS.get(code)
    if kind is None:
        raise ValueError(f"type {code} is not one of LOBSTER's, 1 to 7")
    if not 0 <= time_s <= 86_400:
        raise ValueError(f"time {time.strip()!r} is not in seconds after midnight")
    if kind is not EventKind.OTHER:
        if side != BUY and side != SELL:
            raise ValueError(f"direction {side} is neither 1 (buy) nor -1 (sell)")
        if not 0 < shares < 2**32:
            raise ValueError(f"size {shares} is not a number of shares")
        if not 0 < price <= _LARGEST_PRICE:
            raise ValueError(f"price {price} is not in dollars times 10,000")
    return BookEvent(line, time_s, kind, order, shares, price, side, symbol)


def _respelt(row: list[str], columns: list[int]) -> tuple[float, list[int]]:
    """The slow way, for numbers such as `34200,5`, `100.0` and `5,853,300`."""
    if len(row) <= max(columns):
        raise ValueError(f"has {len(row)} columns, but needs {', '.join(_HEADINGS)}")
    time, *rest = [row[at].strip().replace("\u2212", "-") for at in columns]
    numbers = []
    for name, cell in zip(list(_HEADINGS)[1:], rest, strict=True):
        whole = _WHOLE.fullmatch(cell)
        if not whole:
            unit = " of $0.0001, as LOBSTER writes it" if name == "price" else ""
            raise ValueError(f"{name} {cell!r} is not a whole number{unit}")
        numbers.append(int(re.sub(r"[^\d-]", "", whole[1])))
    try:
        digits = "".join(time.split())
        return float(digits.replace(",", "" if "." in digits else ".")), numbers
    except ValueError:
        raise ValueError(f"time {time!r} is not in seconds after midnight") from None
