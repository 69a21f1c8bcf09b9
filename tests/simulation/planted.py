"""Bugs that the simulation must catch. Each is planted in the disk, so it works compiled too."""

from roundlot.gateway.journal.record import HEAD_BYTES
from tests.simulation.machine import Day


class SendsBeforeJournalling(Day):
    """Holds each record in the process until the next one, so its messages are sent first."""

    written = 0

    def append(self, data):
        self.written = self.size
        super().append(data)

    def finish_checkpoint(self):
        super().finish_checkpoint()
        self.written = self.size

    def process_died(self):
        del self.data[self.written :]
        self.synced = min(self.synced, self.size)


class NeverSyncs(Day):
    def sync(self):
        pass

    def finish_checkpoint(self):
        super().finish_checkpoint()
        self.synced = self.size


class KeepsTornRecords(Day):
    def truncate(self, size):
        pass


class _CheckpointLacks(Day):
    def write_checkpoint(self, blocks):
        super().write_checkpoint(b for b in blocks if b[HEAD_BYTES : HEAD_BYTES + 1] != self.part)


class ForgetsTokens(_CheckpointLacks):
    part = b"T"


class ForgetsOrders(_CheckpointLacks):
    part = b"O"


PLANTED = {
    "send-before-journal": SendsBeforeJournalling,
    "never-sync": NeverSyncs,
    "keep-torn-record": KeepsTornRecords,
    "forget-tokens": ForgetsTokens,
    "forget-orders": ForgetsOrders,
}
