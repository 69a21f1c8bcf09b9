"""`roundlot journal`: reads a day's files, also while the venue is writing them."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.history.lines import JournalLine
from roundlot.gateway.journal.data_dir import day_folders
from roundlot.gateway.journal.recovery import recover
from roundlot.gateway.journal.storage import DayFiles
from roundlot.tools.support.venue_file import VenueFile

Fields = dict[str, Any]

_OWN_NAMES = ("token", "user_ref")
_OTHER_NAMES = ("existing_token", "previous_token", "existing_user_ref", "previous_user_ref")


def find_days(path: Path, day: str | None) -> list[Path]:
    """`path` is a data_dir, a day's folder or journal, or a config file. Oldest first."""
    if path.name in ("journal", "checkpoint") and path.is_file():
        path = path.parent
    elif path.is_file():
        path = VenueFile.read(path).data_dir()
    folders = [path] if (path / "journal").is_file() else day_folders(path)
    if not folders:
        raise JournalError(f"{path} holds no journal; give the venue's data_dir or its config file")
    chosen = [f for f in folders if day is None or day.zfill(6) in (f.name, *f.name.split("-", 1))]
    if not chosen:
        raise JournalError(f"{path} has no day {day}; it has {', '.join(f.name for f in folders)}")
    return chosen


class Selection:
    """Follows orders through the journal, since most messages name neither symbol nor chain."""

    def __init__(self, port: str | None, symbol: str | None, token: str | None) -> None:
        self._port = port
        self._symbol = symbol and symbol.upper()
        self._token = token
        self._in_symbol: set[tuple[str, Any]] = set()
        self._in_chain: set[tuple[str, Any]] = set()
        self._locates: set[int] = set()
        self._references: set[int] = set()
        self._matches: set[int] = set()

    def apply(self, entries: Iterator[JournalLine]) -> Iterator[tuple[JournalLine, Fields]]:
        for entry in entries:
            if self._port and entry.kind != "control" and entry.port != self._port:
                continue
            fields = entry.fields()
            if (
                (not self._port or entry.port or self._names(fields, "port", self._port))
                and (not self._symbol or self._has_symbol(entry, fields, self._symbol))
                and (not self._token or self._has_token(entry, fields))
            ):
                yield entry, fields

    @staticmethod
    def _names(command: Fields, key: str, name: str) -> bool:
        return command.get(key) == name or name in command.get(f"{key}s", ())

    def _has_symbol(self, entry: JournalLine, fields: Fields, symbol: str) -> bool:
        if entry.kind == "control":
            return self._names(fields, "symbol", symbol)
        if entry.kind == "feed":
            if fields.get("stock") == symbol:
                self._locates.add(fields["locate"])
            return fields.get("locate") in self._locates
        return _follow(self._in_symbol, entry, fields, fields.get("stock") == symbol)

    def _has_token(self, entry: JournalLine, fields: Fields) -> bool:
        if entry.kind == "feed":
            references = {fields.get("reference"), fields.get("original_reference")}
            return bool(references & self._references) or fields.get("match") in self._matches
        names = [str(fields[k]) for k in (*_OWN_NAMES, *_OTHER_NAMES, "cl_ord_id") if k in fields]
        if not _follow(self._in_chain, entry, fields, self._token in names):
            return False
        self._references |= {fields[k] for k in ("reference", "secondary_reference") if k in fields}
        self._matches |= {fields["match"]} if "match" in fields else set()
        return True


def _follow(
    orders: set[tuple[str, Any]], entry: JournalLine, fields: Fields, matches: bool
) -> bool:
    """Whether the message matches, or names an order that did. Its names then count too."""
    names = {(entry.port, fields[key]) for key in (*_OWN_NAMES, *_OTHER_NAMES) if key in fields}
    if matches or names & orders:
        orders |= names
        return True
    return False


def verify(folder: Path) -> Fields:
    """Checks what a restart would, then decides the whole day again and compares the bytes."""
    files = DayFiles(folder, writable=False)
    try:
        saved = (folder / "checkpoint").exists()
        restored = recover(files, time.time_ns)
        files.size, torn_bytes = restored.offset, files.size - restored.offset
        try:
            replayed = recover(files, time.time_ns, use_checkpoint=False) if saved else restored
        except JournalError:  # before the checkpoint, so another version's decisions stand
            replayed = None
    finally:
        files.close()
    return {
        "day": folder.name,
        "session": restored.state.session,
        "ended": restored.state.engine.closed,
        "bytes": restored.offset,
        "messages_sent": sum(stream.next_sequence - 1 for stream in restored.streams.all),
        "open_orders": sum(port.open_orders for port in restored.state.streams),
        "checkpoint": saved,
        "replays_exactly": replayed is not None,
        "torn_bytes": torn_bytes,
    }
