"""Rebuilds a day from its checkpoint and journal. It only reads; the caller repairs a torn end."""

from collections.abc import Callable
from contextlib import closing

from roundlot.gateway.errors import JournalError
from roundlot.gateway.journal import checkpoint
from roundlot.gateway.journal.blocks import (
    HEADER_BYTES,
    JOURNAL,
    check_header,
    check_up_to,
    header,
    read_blocks,
)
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
        if storage.size < HEADER_BYTES and header(JOURNAL).startswith(storage.read(0, offset)):
            return Sequencer(venue, streams, storage, 0, clock_ns)  # it never got its header
    else:
        with closing(saved):
            venue, offset = checkpoint.load(saved, streams)
    check_header(storage, JOURNAL)
    check_up_to(storage, offset)

    sequencer = Sequencer(venue, streams, storage, offset, clock_ns)
    for at, sealed in read_blocks(storage, offset):
        try:
            same = sequencer.replay(sealed)
        except (LookupError, ValueError):  # a command that this version does not know
            same = False
        if not same:
            raise JournalError(
                f"{storage.name}: replaying the record at offset {at} gives other bytes than were "
                "sent, so another version of Roundlot wrote it; nothing was changed. Start that "
                "version and stop it cleanly, which writes a checkpoint, then start this one."
            )
    return sequencer
