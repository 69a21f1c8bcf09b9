"""When checkpoints are taken: in the background as the journal grows, and at once at a stop."""

import logging

from roundlot.gateway.background import Background
from roundlot.gateway.journal import checkpoint
from roundlot.gateway.sequencer import Sequencer

log = logging.getLogger("roundlot")


class Checkpoints:
    """A failure is only logged, since the journal still has everything."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self._under_way = False

    def tick(self, day: Sequencer, every_bytes: int) -> None:
        if day.offset - day.checkpointed >= every_bytes and not self._under_way:
            day.checkpointed = day.offset
            day.when_settled(lambda: self.start(day))

    def start(self, day: Sequencer) -> None:
        if not self._under_way and not day.unsound:
            self._under_way, day.checkpointed = True, day.offset
            self._background.run("a checkpoint", lambda: _write(day), self._finished)

    def write_now(self, day: Sequencer) -> None:
        self._background.stop()
        try:
            _write(day)
        except OSError as error:
            log.error("cannot write a checkpoint: %s; the journal is whole", error.strerror)

    def _finished(self, succeeded: bool) -> None:
        self._under_way = False


def _write(day: Sequencer) -> None:
    day.storage.write_checkpoint(checkpoint.encode(day.venue, day.streams, day.offset))
