"""Two of the feed's services run over SoupBinTCP: the feed itself, and GLIMPSE snapshots."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from roundlot.tools.client.errors import ClientError, SessionEnded
from roundlot.tools.client.link import Link, Owner
from roundlot.tools.client.login import LinkSettings
from roundlot.tools.feed import messages
from roundlot.tools.feed.errors import FeedError, SessionChanged

_SNAPSHOT_RETRY_S = 0.2
_NEVER_IN_A_SNAPSHOT = {b"D", b"E", b"C", b"X", b"U", b"P"}


class TcpSource(Owner):
    """A TCP source holds the feed's messages, and stops reading while its backlog is full."""

    def __init__(self, login: LinkSettings, backlog: int, wake: Callable[[], None]) -> None:
        self._backlog = backlog
        self._wake = wake
        self._held: deque[bytes] = deque()
        self._link = Link(login, self, 0)
        self._reading: asyncio.Task[FeedError | None] | None = None

    @property
    def session(self) -> str:
        return self._link.session

    async def start(self, session: str, sequence: int) -> None:
        self._link.session, self._link.sequence = session, sequence
        try:
            await self._link.open()
        except ClientError as error:
            raise _as_feed_error(error) from None
        self._reading = asyncio.create_task(self._read())
        self._reading.add_done_callback(lambda _: self._wake())

    def received(self, sequence: int, message: bytes) -> None:
        self._held.append(message)
        if len(self._held) >= self._backlog:
            self._link.pause_reading()
        self._wake()

    def take(self, most: int) -> tuple[int, list[bytes]] | None:
        """The first number and its run of messages, which may be empty. None after the end."""
        if not self._held and self._reading and self._reading.done():
            if not self._reading.cancelled() and (failure := self._reading.result()):
                raise failure
            return None
        first = self._link.sequence - len(self._held)
        taken = [self._held.popleft() for _ in range(min(most, len(self._held)))]
        if len(self._held) < self._backlog:
            self._link.resume_reading()
        return first, taken

    async def close(self) -> None:
        if self._reading:
            self._reading.cancel()
            await asyncio.wait([self._reading])
        self._link.abort()  # nothing was sent that a logout would have to wait for

    async def _read(self) -> FeedError | None:
        try:
            await self._link.run()
        except ClientError as error:
            if not self._link.ended:
                return _as_feed_error(error)
        return None


class _Complete(Exception):
    """End of Snapshot has come. Nasdaq does not say what follows it, so nothing is awaited."""


class Snapshot(Owner):
    """A snapshot is held whole before any is given, since one that breaks off is taken again."""

    def __init__(self) -> None:
        self.session = ""
        self.next_sequence = 0
        self.messages: deque[bytes] = deque()

    async def fetch(self, login: LinkSettings, session: str) -> None:
        addresses = deque(login.addresses)
        for tries in range(login.retries + 1):
            self.messages.clear()
            link = Link(replace(login, addresses=addresses, retries=0), self, 1, session)
            opened = False
            try:
                await link.open()
                opened = True
                await link.run()
            except _Complete:
                self.session = link.session
                return
            except ClientError as error:
                if tries == login.retries or not (opened or tries):
                    raise _as_feed_error(error, "cannot take a snapshot: ") from None
            finally:
                link.abort()
            addresses.rotate(-1)
            await asyncio.sleep(_SNAPSHOT_RETRY_S * tries)

    def received(self, sequence: int, message: bytes) -> None:
        self.messages.append(message)
        end = messages.decode(message) if message[:1] == b"G" else None
        if isinstance(end, messages.EndOfSnapshot):
            self.next_sequence = end.next_sequence
            raise _Complete
        if message[:1] in _NEVER_IN_A_SNAPSHOT:  # else it would be gathered for ever
            raise FeedError("cannot take a snapshot: that address serves a feed, not GLIMPSE")


def _as_feed_error(error: ClientError, context: str = "") -> FeedError:
    kind = SessionChanged if isinstance(error, SessionEnded) else FeedError
    return kind(f"{context}{error}")
