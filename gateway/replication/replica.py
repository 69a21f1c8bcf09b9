"""A standby's own copy of the journal, and the warm venue that it keeps by replaying it."""

import time
from contextlib import closing
from pathlib import Path

from roundlot.gateway.errors import JournalError
from roundlot.gateway.journal.data_dir import DataDir, day_folders
from roundlot.gateway.journal.record import HEAD_BYTES, block_size, intact
from roundlot.gateway.journal.storage import DayFiles
from roundlot.gateway.recovery import recover, recover_latest, repair, replay
from roundlot.gateway.replication.entries import Entry, Kind
from roundlot.gateway.sequencer import Sequencer


def day_name(day: Sequencer) -> str:
    return Path(day.storage.name).parent.name


class Replica:
    def __init__(self, data_dir: DataDir) -> None:
        self._data_dir = data_dir
        self._parts: list[bytes] = []
        self._unrelated = False  # the stream's latest batch is of a day that this has never had
        self._tidied = ""
        self.day = recover_latest(data_dir, time.time_ns)
        if self.day is not None:
            repair(self.day)

    @property
    def end(self) -> tuple[str, int]:
        return (day_name(self.day), self.day.offset) if self.day else ("", 0)

    def take(self, entry: Entry) -> None:
        """Takes each entry that counts."""
        if entry.kind is Kind.PART:
            self._parts.append(entry.data)
            return
        parts, self._parts = self._parts, []  # a claim ends a batch that will never be finished
        if entry.kind is Kind.DATA:
            start = entry.offset - sum(map(len, parts))
            self._take_batch(entry.day, start, b"".join([*parts, entry.data]))

    def check_kinship(self) -> None:
        """Once it has read the stream, since `keep_days` may have deleted the earlier day."""
        if self._unrelated:
            raise self._foreign()

    def tidy(self, keep_days: int | None) -> None:
        if self._tidied != self.end[0]:
            self._tidied = self.end[0]
            self._data_dir.tidy(keep_days)

    def close(self) -> None:
        day, self.day = self.day, None
        if day is not None:
            day.storage.close()

    def _take_batch(self, name: str, offset: int, data: bytes) -> None:
        day, self._unrelated = self.day, False
        if day is None or name[:6] > day_name(day)[:6]:
            self.close()
            day = self._open(self._data_dir.create_named(name))
        if name != day_name(day):
            self._check_old_day(name, offset, data)
            return
        if offset > day.offset:
            raise JournalError(
                f"the JetStream journal lacks day {name} from offset {day.offset}. Copy the "
                f"primary's data_dir to {self._data_dir.path}, and start again."
            )
        known = data[: day.offset - offset]
        if known and day.storage.read(offset, len(known)) != known:
            raise self._foreign()
        self._apply(day, data[len(known) :])

    def _open(self, storage: DayFiles) -> Sequencer:
        try:
            day = recover(storage, time.time_ns)
            repair(day)
        except BaseException:
            storage.close()
            raise
        self.day = day
        return day

    def _apply(self, day: Sequencer, data: bytes) -> None:
        at = 0
        day.unsound = True  # until the file has what the venue has
        while at < len(data):
            size = block_size(data, at) if len(data) - at >= HEAD_BYTES else 0
            sealed = data[at : at + size]
            if not size or len(sealed) < size or not intact(sealed):
                raise JournalError(f"the JetStream journal is damaged at offset {day.offset}")
            replay(day, sealed)
            at += size
        day.store(data)
        day.unsound = False

    def _check_old_day(self, name: str, offset: int, data: bytes) -> None:
        folders = {folder.name: folder for folder in day_folders(self._data_dir.path)}
        self._unrelated = name not in folders
        if name in folders:
            with closing(DayFiles(folders[name], writable=False)) as files:
                if not data.startswith(files.read(offset, len(data))):
                    raise self._foreign()

    def _foreign(self) -> JournalError:
        return JournalError(
            f"{self._data_dir.path} and the JetStream journal hold different histories. Move the "
            "folder away to follow the stream, or change journal.name to keep the folder's."
        )
