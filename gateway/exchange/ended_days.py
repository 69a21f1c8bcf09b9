"""A day's feed stays readable for a short while after its end, even if the next day has started.

A reader that lost the last packets can then still learn of them, and ask for them again.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.journal.storage import Storage
from roundlot.gateway.journal.streams import Stream
from roundlot.gateway.state.outbox import FEED

LINGER_S = 10
MOST_DAYS = 4


class EndedDay(NamedTuple):
    """This is all that is kept of a day. It leads to no book and no port."""

    session: bytes
    feed: Stream
    storage: Storage
    ended_s: float


class EndedDays:
    """These are the days before the latest whose journals are still open."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self.days: deque[EndedDay] = deque()  # newest first
        # Each is given a day's feed, just before it can no longer be read.
        self.on_close: list[Callable[[Stream], None]] = []
        self._now_s = now_s

    def add(self, sequencer: Sequencer, ended_s: float) -> None:
        """Takes over the day's journal, and closes it when its time is up."""
        session, feed = sequencer.state.session.encode(), sequencer.streams.get(FEED)
        self.days.appendleft(EndedDay(session, feed, sequencer.storage, ended_s))
        self.expire()

    def feed_of(self, session: bytes) -> Stream | None:
        return next((day.feed for day in self.days if day.session == session), None)

    def expire(self) -> None:
        """A clock that steps far back must not prolong a day, so either direction counts."""
        days, now_s = self.days, self._now_s()
        while len(days) > MOST_DAYS or (days and abs(now_s - days[-1].ended_s) >= LINGER_S):
            self._close_oldest()

    def close(self) -> None:
        while self.days:
            self._close_oldest()

    def _close_oldest(self) -> None:
        day = self.days.pop()
        for closing in self.on_close:
            closing(day.feed)
        day.storage.close()
