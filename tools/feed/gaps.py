"""A gap is a range of messages that a receiver knows it lacks."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from operator import attrgetter

# An answer is one packet, so a long gap is cut into slices that can be asked for side by side.
SLICE_MESSAGES = 2000

_END = attrgetter("end")


@dataclass(slots=True)
class Gap:
    start: int
    end: int  # the first message after it
    due_s: float  # when to ask next
    tries: int = 0
    waited_s: float = 0  # the sum of those tries' timeouts, which a stalled reader does not add to


class Gaps(list[Gap]):
    """A receiver's gaps are kept in order, and never overlap."""

    def open(self, start: int, end: int, due_s: float) -> None:
        for first in range(start, end, SLICE_MESSAGES):
            self.append(Gap(first, min(end, first + SLICE_MESSAGES), due_s))

    def fill(self, start: int, end: int, *, answer: bool) -> None:
        """Takes out what has arrived. What an answer had no room for is due at once."""
        first = last = bisect_right(self, start, key=_END)
        left: list[Gap] = []
        while last < len(self) and (gap := self[last]).start < end:
            if gap.start < start:
                left.append(replace(gap, end=start))
            if end < gap.end:
                left.append(Gap(end, gap.end, 0) if answer else replace(gap, start=end))
            last += 1
        self[first:last] = left
