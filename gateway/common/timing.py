"""Timing counts how long batches take, cheaply enough for the order path."""

from typing import Final, final

BUCKETS: Final = 22  # each twice the last, from about 1 microsecond to about 2 seconds
FIRST_BOUND_NS: Final = 1024


@final
class Timing:
    def __init__(self) -> None:
        self.counts = [0] * (BUCKETS + 1)  # the last is for anything longer
        self.total_ns = 0

    def add(self, elapsed_ns: int) -> None:
        bucket = 0
        while bucket < BUCKETS and elapsed_ns > FIRST_BOUND_NS << bucket:
            bucket += 1
        self.counts[bucket] += 1
        self.total_ns += elapsed_ns
