"""Rebuilds a day from its checkpoint and journal. It only reads; the caller repairs a torn end."""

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
    read_blocks,
)
from roundlot.gateway.journal.record import time_of
from roundlot.gateway.journal.storage import Storage
from roundlot.gateway.journal.streams import Streams
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.venue.venue import Venue


def recover(
    storage: Storage, clock_ns: Callable[[], int], use_checkpoint: bool = True
) -> Sequencer:
    """Any bytes from the sequencer's `offset` on are a torn record."""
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

    sequencer = Sequencer(venue, streams, storage, offset, clock_ns)
    for at, sealed in read_blocks(storage, offset):
        try:
            same = sequencer.replay(sealed)
        except MemoryError:
            raise
        except Exception:  # a command that this version does not know, in whatever way it fails
            same = False
        if not same:
            raise JournalError(
                f"{storage.name}: replaying the record at offset {at} gives other bytes than were "
                "sent, so another version of Roundlot wrote it; nothing was changed. Start that "
                "version and stop it cleanly, which writes a checkpoint, then start this one."
            )
    return sequencer


def _check_same_day(journal: Storage, checkpoint_name: str, venue: Venue) -> None:
    """A restore from backups can pair a journal with another day's checkpoint."""
    for _, first in islice(read_blocks(journal), 1):
        if time_of(first) != venue.first_ns:
            raise JournalError(
                f"{checkpoint_name} is of another day than its journal; nothing was changed. "
                "Move it away, and the venue will rebuild its state from the journal."
            )
