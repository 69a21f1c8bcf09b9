"""The generator is the busy loop that sends orders at a fixed rate, for one step.

Order n is due n / rate seconds after the start, whatever has become of those before it. The loop
never waits for the venue, so any lateness in getting round to an order is the generator's own.
"""

import select
import socket
from collections.abc import Callable
from typing import Final, final

from roundlot.tools.load.connection import LoadConnection
from roundlot.tools.load.timeline import Timeline

_MOST_DUE: Final = 64  # in one turn, so that replies are still read when it is behind
_MOST_DATAGRAMS: Final = 128
_TICK_NS: Final = 10_000_000
_FEED_PATIENCE_NS: Final = 1_000_000_000


@final
class Generator:
    """The generator sends each order when it is due, whether or not earlier ones are answered."""

    def __init__(
        self,
        timeline: Timeline,
        connections: list[LoadConnection],
        feed: socket.socket | None,
        clock_ns: Callable[[], int],
        stopped: Callable[[], bool],
    ) -> None:
        self._timeline = timeline
        self._connections = connections
        self._feed = feed
        self._clock_ns = clock_ns
        self._stopped = stopped
        self._by_descriptor = {each.socket.fileno(): each for each in connections}
        self._poller = select.poll()
        self._writers: set[LoadConnection] = set()
        self._ready = 0  # orders handed to their connections
        self._cut_short = False
        self._start_ns = 0
        self._tick_ns = 0
        for seat, connection in enumerate(connections):
            connection.join(timeline, seat, len(connections))
            self._poller.register(connection.socket, select.POLLIN)
        if feed is not None:
            timeline.has_feed = True
            self._poller.register(feed, select.POLLIN)

    def run(self, timeout_ns: int) -> None:
        timeline = self._timeline
        deadline_ns = timeline.due_ns(timeline.orders) + timeout_ns
        self._start_ns = self._clock_ns()
        now_ns = 0
        while timeline.answered < timeline.orders and now_ns < deadline_ns and not self._cut_short:
            self._release(now_ns)
            now_ns = self._turn(now_ns)
        if self._cut_short:
            timeline.orders = self._ready
        timeline.ended_ns = self._clean_up(now_ns, timeout_ns)

    def _release(self, now_ns: int) -> None:
        timeline = self._timeline
        last = min(timeline.orders, self._ready + _MOST_DUE)
        while self._ready < last and timeline.due_ns(self._ready) <= now_ns:
            connection = self._connections[self._ready % len(self._connections)]
            connection.owed += 1
            self._writers.add(connection)
            timeline.ready_ns[self._ready] = self._now_ns()
            self._ready += 1

    def _turn(self, now_ns: int) -> int:
        """Writes what it can, reads what has come, and returns the time."""
        if self._writers:
            self._writers = {each for each in self._writers if each.flush(now_ns)}
        for descriptor, _ in self._poller.poll(0):
            connection = self._by_descriptor.get(descriptor)
            if connection is None:
                self._read_feed()
                continue
            data = connection.receive()
            connection.read(data, self._now_ns())
            self._writers.add(connection)
            if connection.fault:
                self._poller.unregister(descriptor)
                self._cut_short = True
        if now_ns >= self._tick_ns:
            self._tick_ns = now_ns + _TICK_NS
            self._writers.update([each for each in self._connections if each.beat(now_ns)])
            # Compiled code runs no signal handlers, so this call is also their chance.
            self._cut_short = self._stopped() or self._cut_short
        return self._now_ns()

    def _read_feed(self) -> None:
        assert self._feed is not None
        for _ in range(_MOST_DATAGRAMS):
            try:
                datagram = self._feed.recv(65535)
            except OSError:
                return
            self._timeline.read_feed(datagram, self._now_ns())

    def _clean_up(self, now_ns: int, timeout_ns: int) -> int:
        """Goes on until every order is gone and published, for as long as it makes progress."""
        for connection in self._connections:
            connection.withdraw()
        self._writers.update(self._connections)
        before, progress_ns = (-1, -1), now_ns
        while True:
            still_open = sum([len(each.open) for each in self._connections if not each.fault])
            awaited = still_open, len(self._timeline.unpublished)
            if awaited != before:
                before, progress_ns = awaited, now_ns
            patience_ns = timeout_ns if still_open else min(timeout_ns, _FEED_PATIENCE_NS)
            if awaited == (0, 0) or now_ns - progress_ns >= patience_ns:
                return now_ns
            now_ns = self._turn(now_ns)

    def _now_ns(self) -> int:
        return self._clock_ns() - self._start_ns
