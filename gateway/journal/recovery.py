"""Recovery rebuilds a day from its checkpoint and journal. `recover` only reads."""

import logging
from collections.abc import Callable
from contextlib import closing
from itertools import islice

from roundlot.gateway.common.errors import JournalError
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
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.journal.storage import Days, Storage
from roundlot.gateway.journal.streams import Streams
from roundlot.gateway.state.day import DayState

log = logging.getLogger("roundlot")


def recover(
    storage: Storage, clock_ns: Callable[[], int], use_checkpoint: bool = True
) -> Sequencer:
    """Any bytes from the day's `offset` on are a torn record."""
    streams = Streams(storage)
    saved = storage.open_checkpoint() if use_checkpoint else None
    if saved is None:
        state, offset = DayState(), HEADER_BYTES
        if has_torn_header(storage):
            return Sequencer(state, streams, storage, 0, clock_ns)
    else:
        with closing(saved):
            state, offset = checkpoint.load(saved, streams)
    check_header(storage, JOURNAL)
    if saved is not None:
        _check_same_day(storage, saved.name, state)
    check_up_to(storage, offset)

    sequencer = Sequencer(state, streams, storage, offset, clock_ns)
    for _, sealed in read_blocks(storage, offset):
        sequencer.replay(sealed)
    return sequencer


def recover_latest(days: Days, clock_ns: Callable[[], int]) -> Sequencer | None:
    """Deletes a day whose first record was never stored: the live changes are in the one before."""
    while (storage := days.latest()) is not None:
        try:
            sequencer = recover(storage, clock_ns)
        except BaseException:
            storage.close()
            raise
        if sequencer.offset > HEADER_BYTES:
            return sequencer
        log.warning("%s: dropped a day whose first record was never stored", storage.name)
        storage.close()
        days.discard_latest()
    return None


def repair(sequencer: Sequencer) -> None:
    """Drops a torn last record, and gives a new journal its header."""
    storage = sequencer.storage
    if storage.size > sequencer.offset:
        log.warning(
            "%s: dropped a torn last record, %d bytes at offset %d",
            *(storage.name, storage.size - sequencer.offset, sequencer.offset),
        )
        try:
            storage.truncate(sequencer.offset)
        except OSError as error:
            raise JournalError(f"cannot write {storage.name}: {error.strerror}") from None
    if sequencer.offset == 0:
        sequencer.store(header(JOURNAL))
        sequencer.offset = HEADER_BYTES


def _check_same_day(journal: Storage, checkpoint_name: str, state: DayState) -> None:
    """A restore from backups can pair a journal with another day's checkpoint."""
    for _, first in islice(read_blocks(journal), 1):
        if time_of(first) != state.first_ns:
            raise JournalError(
                f"{checkpoint_name} is of another day than its journal; nothing was changed. "
                "Move it away, and the venue will rebuild its state from the journal."
            )
