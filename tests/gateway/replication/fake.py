"""A JetStream in which the test decides when each append lands, and when it is answered."""

import asyncio

from roundlot.gateway.replication.entries import Entry, Kind, Position, decode
from roundlot.gateway.replication.jetstream import Unavailable
from roundlot.gateway.replication.writer import Writer

DAY = "000001-2026-12-21"


async def settle():
    """Enough turns of the loop for whatever is ready. Nothing here waits for a clock."""
    for _ in range(10):
        await asyncio.sleep(0)


class Link:
    """One server's connection to `log`, which is the stream's messages."""

    room = 1000

    def __init__(self, log):
        self.log = log
        self.in_flight = []
        self.reachable = True
        self.on_ack = None

    async def append(self, message, after, tag):
        self.in_flight.append((message, after, tag))

    async def bounds(self):
        if not self.reachable:
            raise Unavailable("no leader")
        return 1, len(self.log)

    async def read(self, sequence):
        return self.log[sequence - 1] if sequence <= len(self.log) else None

    def land(self, index=0):
        """Returns the answer, for the test to give to `on_ack` or to lose."""
        message, after, tag = self.in_flight.pop(index)
        stored = after == len(self.log)
        if stored:
            self.log.append(message)
        return tag, stored

    async def flush(self):
        await settle()
        while self.in_flight:
            self.on_ack(*self.land())
            await settle()


class Term:
    """A Writer that has claimed `epoch`, and the offsets that it has released."""

    def __init__(self, log, epoch):
        log.append(Entry(Kind.CLAIM, epoch, 0).encode())
        position, data = read(log)
        self.link, self.released, self._offset = Link(log), [], len(data)
        self.writer = Writer(self.link, position, self.released.append)
        self.task = asyncio.create_task(self.writer.run())

    async def send(self, *batches):
        for batch in batches:
            self.writer.send(DAY, self._offset, batch)
            self._offset += len(batch)
            await settle()


def read(log):
    """A reader's position at the end, and the journal's bytes as it has them."""
    position, data, parts = Position(), b"", b""
    for sequence, message in enumerate(log, 1):
        entry = decode(message, sequence)
        if position.accept(sequence, entry):
            if entry.kind is Kind.DATA:
                assert entry.offset == len(data + parts)
                data += parts + entry.data
            parts = parts + entry.data if entry.kind is Kind.PART else b""
    return position, data
