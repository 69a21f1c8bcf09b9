"""Rebuilds a day from its checkpoint and journal. `recover` only reads."""

import logging
from collections.abc import Callable
from contextlib import closing
from itertools import islice

from roundlot.gateway.errors import JournalError
from roundlot.gateway.journal import checkpoint
from roundlot.gateway.journal.blocks import (
    HEADER_BYTES,
    JOURNAL,
    check_header,
    check_up_to,
    has_torn_header,
    header,
    read_blocks,
)
from roundlot.gateway.journal.record import time_of
from roundlot.gateway.journal.storage import Days, Storage
from roundlot.gateway.journal.streams import Streams
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.venue.venue import Venue

log = logging.getLogger("roundlot")


def recover(
    storage: Storage, clock_ns: Callable[[], int], use_checkpoint: bool = True
) -> Sequencer:
    """Any bytes from the day's `offset` on are a torn record."""
    streams = Streams(storage)
    saved = storage.open_checkpoint() if use_checkpoint else None
    if saved is None:
        venue, offset = Venue(), HEADER_BYTES
        if has_torn_header(storage):
            return Sequencer(venue, streams, storage, 0, clock_ns)
    else:
        with closing(saved):
            venue, offset = checkpoint.load(saved, streams)
    check_header(storage, JOURNAL)
    if saved is not None:
        _check_same_day(storage, saved.name, venue)
    check_up_to(storage, offset)

    day = Sequencer(venue, streams, storage, offset, clock_ns)
    for _, sealed in read_blocks(storage, offset):
        replay(day, sealed)
    return day


def recover_latest(days: Days, clock_ns: Callable[[], int]) -> Sequencer | None:
    """Deletes a day whose first record was never stored: the live changes are in the one before."""
    while (storage := days.latest()) is not None:
        try:
            day = recover(storage, clock_ns)
        except BaseException:
            storage.close()
            raise
        if day.offset > HEADER_BYTES:
            return day
        log.warning("%s: dropped a day whose first record was never stored", storage.name)
        storage.close()
        days.discard_latest()
    return None


def replay(day: Sequencer, sealed: bytes) -> None:
    try:
        same = day.replay(sealed)
    except MemoryError:
        raise
    except Exception:  # a command that this version does not know, in whatever way it fails
        same = False
    if not same:
        raise JournalError(
            f"{day.storage.name}: replaying the record at offset {day.offset} gives other bytes "
            "than were sent, so another version of Roundlot wrote it; nothing was changed. Start "
            "that version and stop it cleanly, which writes a checkpoint, then start this one."
        )


def repair(day: Sequencer) -> None:
    """Drops a torn last record, and gives a new journal its header."""
    storage = day.storage
    if storage.size > day.offset:
        log.warning(
            "%s: dropped a torn last record, %d bytes at offset %d",
            *(storage.name, storage.size - day.offset, day.offset),
        )
        try:
            storage.truncate(day.offset)
        except OSError as error:
            raise JournalError(f"cannot write {storage.name}: {error.strerror}") from None
    if day.offset == 0:
        day.store(header(JOURNAL))
        day.offset = HEADER_BYTES


def _check_same_day(journal: Storage, checkpoint_name: str, venue: Venue) -> None:
    """A restore from backups can pair a journal with another day's checkpoint."""
    for _, first in islice(read_blocks(journal), 1):
        if time_of(first) != venue.first_ns:
            raise JournalError(
                f"{checkpoint_name} is of another day than its journal; nothing was changed. "
                "Move it away, and the venue will rebuild its state from the journal."
            )
