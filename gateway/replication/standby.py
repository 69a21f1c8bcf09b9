"""A standby follows the stream until the primary falls silent, then claims the next epoch."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from roundlot.gateway.replication.entries import Entry, Kind, Position, StreamChanged, decode
from roundlot.gateway.replication.jetstream import REQUEST_S, JetStream, Unavailable
from roundlot.gateway.replication.replica import Replica

log = logging.getLogger("roundlot")

_POLL_S = 0.05
_OPENING_PATIENCE = 20  # times the usual
_MOST_READS = 64  # one at a time, between two looks at the stream
_STALL_S = 0.7  # more than the primary's beat, so that silence means the consumer may be dead


class Standby:
    """A standby lasts until it is elected, and feeds its replica meanwhile."""

    def __init__(
        self, stream: JetStream, replica: Replica, position: Position, takeover_s: float
    ) -> None:
        self.position = position
        self.last_known = position.sequence
        self._first_heard: int | None = None  # the primary's sequence then
        self._stream = stream
        self.replica = replica
        self._takeover_s = takeover_s
        self._loop = asyncio.get_running_loop()
        self._heard_s = self._read_s = self._loop.time()
        self._claims: set[int] = set()  # the epochs of its own attempts
        self._own_last = 0
        self._eager = True
        self._said_unfit = False
        self.failure: Exception | None = None
        self._wake = asyncio.Event()
        self._unfollow: Callable[[], Awaitable[None]] | None = None
        stream.on_ack = lambda tag, stored: self._wake.set()

    @property
    def elected(self) -> bool:
        return self.position.epoch in self._claims

    @property
    def caught_up(self) -> bool:
        return self._first_heard is not None and self.position.sequence >= self._first_heard

    def primary_seen(self, epoch: int, sequence: int) -> None:
        if epoch >= self.position.epoch:
            self._heard_s, self._first_heard = self._loop.time(), self._first_heard or sequence
            self.last_known = max(self.last_known, sequence)

    async def until_elected(self, own_last: int, eager: bool) -> None:
        """It leaves others time to claim after its own last epoch, and an empty stream too
        unless `eager`.
        """
        self._own_last, self._eager = own_last, eager
        try:
            while not self.elected:
                if self.failure is not None:
                    raise self.failure
                with suppress(Unavailable):
                    if self._may_claim():
                        await self._try_to_claim()
                    stalled = self._loop.time() - self._read_s >= _STALL_S
                    if not self.elected and (stalled or self._unfollow is None):
                        await self._follow()
                if not self.elected:
                    await self._pause(_POLL_S)
        finally:
            await self._stop_following()

    def _may_claim(self) -> bool:
        position = self.position
        resigned = position.resigned and position.epoch != self._own_last
        vacant = resigned if position.epoch else self._eager
        # A server deposed in a long command must give its successor time for the same command,
        # or the two would depose each other for ever.
        opening = self._own_last and position.epoch and not position.number
        patience_s = self._takeover_s * (_OPENING_PATIENCE if opening else 1)
        return vacant or self._loop.time() - self._heard_s > patience_s

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()
        self._wake.clear()

    async def _bounds(self) -> int:
        position, read = self.position, self.position.sequence
        try:
            first, last = await self._stream.bounds()
        except Unavailable:
            self._heard_s = self._loop.time()  # this silence is not the primary's
            raise
        if not position.epoch and first:
            position.sequence = max(position.sequence, first - 1)
        elif last < read or first > position.sequence + 1:
            raise StreamChanged
        self.last_known = max(last, position.sequence)
        return last

    async def _follow(self) -> None:
        """A consumer lives on one server and can die with it, so a quiet one is made afresh."""
        await self._bounds()
        await self._stop_following()
        self._unfollow = await self._stream.follow(self.position.sequence + 1, self._take)
        self._read_s = self._loop.time()

    async def _stop_following(self) -> None:
        unfollow, self._unfollow = self._unfollow, None
        if unfollow is not None:
            await unfollow()

    async def _try_to_claim(self) -> None:
        """The condition means that a claim lands only if this standby has read everything."""
        last = await self._bounds()
        if 0 < last - self.position.sequence <= _MOST_READS:  # its consumer may have died too
            await self._read_up_to(last)
        if last != self.position.sequence or not self._may_claim() or not self._is_fit():
            return
        # The clock only makes the epoch unlike any other claimant's, or any earlier stream's.
        epoch = max(self.position.epoch + 1, time.time_ns())
        self._claims.add(epoch)
        after = self.position.sequence
        self._wake.clear()
        claim = Entry(Kind.CLAIM, epoch, 0, *self.replica.end)
        await self._stream.append(claim.encode(), after, "claim")
        await self._pause(REQUEST_S)
        await self._read_up_to(after + 1)  # whatever the answer was, the stream says who won

    def _is_fit(self) -> bool:
        if self.failure is not None or self.elected:
            return False
        self.replica.check_kinship()
        fit = self.replica.end >= (self.position.claimed_day, self.position.claimed_offset)
        if not fit and not self._said_unfit:
            log.error(
                "cannot take over: the primary stopped before it had copied its data_dir to the "
                "stream. Start it again"
            )
        self._said_unfit = not fit
        return fit

    async def _read_up_to(self, last: int) -> None:
        for sequence in range(self.position.sequence + 1, last + 1):
            if (message := await self._stream.read(sequence)) is not None:
                self._take(sequence, message)

    def _take(self, sequence: int, message: bytes) -> None:
        if sequence != self.position.sequence + 1 or self.failure is not None or self.elected:
            return
        self._read_s = self._loop.time()
        self.last_known = max(self.last_known, sequence)
        try:
            entry = decode(message, sequence)
            if self.position.accept(sequence, entry):
                self._heard_s = self._read_s
                self.replica.take(entry)
                if entry.kind in (Kind.CLAIM, Kind.RESIGN):
                    self._wake.set()
        except Exception as error:  # the NATS client would only log it
            self.failure = error
            self._wake.set()
