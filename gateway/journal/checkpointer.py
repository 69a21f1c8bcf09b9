"""Checkpoints are taken in the background as the journal grows, and at once at a stop."""

import logging

from roundlot.gateway.common.background import Background
from roundlot.gateway.journal import checkpoint
from roundlot.gateway.journal.sequencer import Sequencer

log = logging.getLogger("roundlot")


class Checkpointer:
    """A failure is only logged, since the journal still has everything."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self._under_way = False

    def tick(self, sequencer: Sequencer, every_bytes: int) -> None:
        if sequencer.offset - sequencer.checkpointed >= every_bytes and not self._under_way:
            sequencer.checkpointed = sequencer.offset
            sequencer.when_settled(lambda: self.start(sequencer))

    def start(self, sequencer: Sequencer) -> None:
        if not self._under_way and not sequencer.ahead_of_journal:
            self._under_way, sequencer.checkpointed = True, sequencer.offset
            self._background.run("a checkpoint", lambda: _write(sequencer), self._finished)

    def write_now(self, sequencer: Sequencer) -> None:
        self._background.stop()
        try:
            _write(sequencer)
        except OSError as error:
            log.error("cannot write a checkpoint: %s; the journal is whole", error.strerror)

    def _finished(self, succeeded: bool) -> None:
        self._under_way = False


def _write(sequencer: Sequencer) -> None:
    sequencer.storage.write_checkpoint(
        checkpoint.encode(sequencer.state, sequencer.streams, sequencer.offset)
    )
