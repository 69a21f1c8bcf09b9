"""The messages that one command produces are gathered here, stream by stream."""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter

FEED: Final = 0  # the feed's stream number; ports count from 1


@final
class Batch:
    def __init__(self) -> None:
        self.timestamp = 0  # nanoseconds since midnight
        self.outboxes: list[Outbox] = []  # those with messages


@final
class Outbox:
    def __init__(self, stream: int, batch: Batch) -> None:
        self.stream = stream
        self.count = 0
        self._batch = batch
        self._frames = BytesWriter()

    def next(self) -> BytesWriter:
        """Where to write exactly one more message."""
        if not self.count:
            self._batch.outboxes.append(self)
        self.count += 1
        return self._frames

    def take(self) -> bytes:
        frames = self._frames.getvalue()
        self._frames.truncate(0)
        self.count = 0
        return frames
