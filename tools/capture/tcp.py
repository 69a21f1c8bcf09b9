"""Captured TCP segments are put back in order here, one direction of a connection at a time."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from roundlot.tools.capture.records import Origin

_MOST_HELD_BYTES = 8 << 20  # more than a receive window, so what is missing will not be sent again
_SEGMENT_COST_BYTES = 256


class Piece(NamedTuple):
    origin: Origin
    missing: int  # bytes before it that the capture lacks
    data: bytes


class Reassembler:
    """A reassembler gives each byte once. An early segment waits for those before it, until
    the peer's acknowledgement shows that they arrived without being captured."""

    def __init__(self, first_sequence: int) -> None:
        self.first_sequence = first_sequence
        self._next = first_sequence  # unlike TCP's own numbers, these do not wrap
        self._early: list[tuple[int, Origin, bytes]] = []
        self._held_bytes = 0

    def add(self, origin: Origin, sequence: int, data: bytes) -> Iterator[Piece]:
        heapq.heappush(self._early, (self._unwrapped(sequence), origin, data))
        self._held_bytes += len(data) + _SEGMENT_COST_BYTES
        return self._release(self._next)

    def acknowledge(self, sequence: int) -> Iterator[Piece]:
        return self._release(self._unwrapped(sequence))

    def finish(self) -> Iterator[Piece]:
        return self._release(self._next + 2**32)

    def _unwrapped(self, sequence: int) -> int:
        return self._next + (sequence - self._next + 2**31) % 2**32 - 2**31

    def _release(self, received: int) -> Iterator[Piece]:
        while self._early and (
            self._early[0][0] <= max(self._next, received) or self._held_bytes > _MOST_HELD_BYTES
        ):
            start, origin, data = heapq.heappop(self._early)
            self._held_bytes -= len(data) + _SEGMENT_COST_BYTES
            if start + len(data) > self._next:  # else it is a retransmission
                seen, self._next = self._next - start, start + len(data)
                yield Piece(origin, max(-seen, 0), data[max(seen, 0) :])
