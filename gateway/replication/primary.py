"""One term as the primary: the exchange's records go to JetStream before they go anywhere else."""

from contextlib import suppress

from roundlot.gateway.journal.blocks import HEADER_BYTES
from roundlot.gateway.replication.entries import Position
from roundlot.gateway.replication.jetstream import JetStream, Unavailable
from roundlot.gateway.replication.replica import day_name
from roundlot.gateway.replication.writer import Writer
from roundlot.gateway.sequencer import Sequencer

_UPLOAD_BYTES = 4 << 20


class Primary:
    def __init__(self, stream: JetStream, position: Position) -> None:
        self.writer = Writer(stream, position, self._stored)
        self._stream = stream
        self._day: Sequencer | None = None
        self._purged = 0

    async def upload(self, day: Sequencer) -> None:
        """Sends what only this data_dir has, as when a venue first moves to JetStream."""
        position, name = self.writer.position, day_name(day)
        start = position.offset if position.day == name else HEADER_BYTES
        for offset in range(start, day.offset, _UPLOAD_BYTES):
            self.writer.send(name, offset, day.storage.read(offset, _UPLOAD_BYTES))
            await self.writer.drain()

    def attach(self, day: Sequencer) -> None:
        name, send = day_name(day), self.writer.send
        self._day = day
        day.replicate = lambda offset, sealed: send(name, offset, sealed)

    def _stored(self, name: str, end: int) -> None:
        if self._day is not None and not self._day.unsound:
            self._day.release(end)

    async def purge(self) -> None:
        """The stream keeps today and the day before, which a slow standby may still be reading."""
        starts = self.writer.position.day_starts
        if len(starts) == 2 and starts[0] > self._purged:
            with suppress(Unavailable):
                await self._stream.purge(starts[0])
                self._purged = starts[0]
