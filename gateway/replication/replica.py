"""A standby's own copy of the journal, and the warm venue that it keeps by replaying it."""

import time
from contextlib import closing
from pathlib import Path

from roundlot.gateway.errors import JournalError
from roundlot.gateway.journal.data_dir import DataDir, day_folders
from roundlot.gateway.journal.record import HEAD_BYTES, block_size, intact
from roundlot.gateway.journal.storage import DayFiles
from roundlot.gateway.recovery import recover, repair, replay
from roundlot.gateway.replication.entries import Entry
from roundlot.gateway.sequencer import Sequencer


def day_name(day: Sequencer) -> str:
    return Path(day.storage.name).parent.name


class Replica:
    def __init__(self, data_dir: DataDir) -> None:
        self._data_dir = data_dir
        self._partial = b""  # the start of a record whose end is in a later entry
        self.day: Sequencer | None = None
        if (storage := data_dir.latest()) is not None:
            self._open(storage)

    def holds(self, day: str, offset: int) -> bool:
        if self.day is None:
            return not day
        return (day_name(self.day), self.day.offset) >= (day, offset)

    def new_epoch(self) -> None:
        """The old primary will never finish its last record, and sent none of it."""
        self._partial = b""

    def take(self, entry: Entry) -> None:
        if self.day is None or entry.day[:6] > day_name(self.day)[:6]:
            self.close()
            self._open(self._data_dir.create_named(entry.day))
        day = self.day
        assert day is not None
        if entry.day != day_name(day):
            self._check_old_day(entry)
            return
        known = entry.data[: max(0, day.offset - entry.offset)]
        if known and day.storage.read(entry.offset, len(known)) != known:
            raise self._foreign()
        if len(known) == len(entry.data):
            return
        if entry.offset + len(known) != day.offset + len(self._partial):
            raise JournalError(
                f"the JetStream journal lacks day {entry.day} from offset {day.offset}. Copy the "
                f"primary's data_dir to {self._data_dir.path}, and start again."
            )
        self._apply(day, self._partial + entry.data[len(known) :])

    def close(self) -> None:
        day, self.day, self._partial = self.day, None, b""
        if day is not None:
            day.storage.close()

    def _open(self, storage: DayFiles) -> None:
        try:
            day = recover(storage, time.time_ns)
            repair(day)
        except BaseException:
            storage.close()
            raise
        self.day = day

    def _apply(self, day: Sequencer, data: bytes) -> None:
        at = 0
        day.unsound = True  # until the file has what the venue has
        while len(data) - at >= HEAD_BYTES and at + (size := block_size(data, at)) <= len(data):
            if not size or not intact(data[at : at + size]):
                raise JournalError(f"the JetStream journal is damaged at offset {day.offset}")
            replay(day, data[at : at + size])
            at += size
        day.store(data[:at])
        day.unsound, self._partial = False, data[at:]

    def _check_old_day(self, entry: Entry) -> None:
        folders = {folder.name: folder for folder in day_folders(self._data_dir.path)}
        if entry.day not in folders:
            raise self._foreign()
        with closing(DayFiles(folders[entry.day], writable=False)) as files:
            known = files.read(entry.offset, len(entry.data))
        if not entry.data.startswith(known):
            raise self._foreign()

    def _foreign(self) -> JournalError:
        return JournalError(
            f"{self._data_dir.path} and the JetStream journal hold different histories. Move the "
            "folder away to follow the stream, or change journal.name to keep the folder's."
        )
