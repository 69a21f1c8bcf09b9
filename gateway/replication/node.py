"""One server's part in a replicated venue: a standby, then the primary, then a standby again."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from roundlot.gateway.checkpoints import Checkpoints
from roundlot.gateway.errors import AddressInUse, ConfigError, Refused
from roundlot.gateway.exchange import Exchange
from roundlot.gateway.journal.data_dir import DataDir
from roundlot.gateway.replication import bookmark
from roundlot.gateway.replication.entries import Position
from roundlot.gateway.replication.jetstream import JetStream, Unavailable
from roundlot.gateway.replication.primary import Primary
from roundlot.gateway.replication.replica import Replica
from roundlot.gateway.replication.standby import Standby, StreamChanged
from roundlot.gateway.replication.writer import ACK_S, BEAT_S, Deposed
from roundlot.gateway.sequencer import Sequencer

log = logging.getLogger("roundlot")

_TICK_S = 0.1
_BOOKMARK_S = 1.0
_RESIGN_S = 3.0
_JOIN_S = 30.0


class Doors(Protocol):
    """The server's listeners and feed, which only a primary has open."""

    def open_doors(self, day: Sequencer | None) -> None: ...

    def close_doors(self) -> None: ...

    def fail(self, error: Exception) -> None: ...


class Node:
    def __init__(self, exchange: Exchange, data_dir: DataDir, doors: Doors) -> None:
        self.on_role: Callable[[], None] = lambda: None
        self._exchange = exchange
        self._data_dir = data_dir
        self._doors = doors
        self._config = exchange.config.journal
        self._stream = JetStream(self._config)
        self._stream.on_presence = self._heard
        self._checkpoints = Checkpoints(exchange.background)
        self._loop = asyncio.get_running_loop()
        self._name = secrets.token_hex(4)
        self._standby: Standby | None = None
        self._primary: Primary | None = None
        self._standbys: dict[str, tuple[float, int]] = {}  # when each was heard, and its sequence
        self._joined = asyncio.Event()  # it has opened its doors, or caught up with a primary
        self._resigning = asyncio.Event()
        self._stopping = False
        self._tasks: list[asyncio.Task[None]] = []
        self._bookmarked_s = 0.0

    async def start(self) -> None:
        """Returns once its role is known."""
        try:
            await self._stream.connect()
        except ConfigError as error:
            raise self._exchange.in_file([str(error)]) from None
        self._tasks = [asyncio.create_task(work) for work in (self._run(), self._keep_time())]
        for task in self._tasks:
            task.add_done_callback(self._ended)
        await self._joined.wait()

    async def stop(self) -> None:
        self._stopping = True
        if self._primary is not None:
            self._resigning.set()
            await asyncio.wait(self._tasks[:1], timeout=_RESIGN_S + 1)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self._stream.close()

    def _ended(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and isinstance(error := task.exception(), Exception):
            self._doors.fail(error)
        self._joined.set()

    # What the operator sees and asks

    @property
    def role(self) -> str:
        return "primary" if self._exchange.active else "standby"

    @property
    def lag(self) -> int | None:
        """Stream messages that this standby, or the primary's best one, has yet to read."""
        if self._standby is not None:
            return self._standby.last_known - self._standby.position.sequence
        if self._primary is None or not self._standbys:
            return None
        furthest = max(sequence for _, sequence in self._standbys.values())
        return max(0, self._primary.writer.position.sequence - furthest)

    @property
    def trouble(self) -> str | None:
        """Why this server cannot acknowledge an order, if it cannot."""
        if self._primary is None or not self._exchange.active:
            return "this server is a standby"
        if self._loop.time() - self._primary.writer.stored_s <= BEAT_S + ACK_S:
            return None
        return "JetStream has no quorum" + (
            "" if self._stream.connected else ", or is out of reach"
        )

    def hand_over(self) -> None:
        if self.trouble:
            raise Refused(f"cannot hand over: {self.trouble}")
        if not self._standbys:
            raise Refused("cannot hand over: no standby is following")
        self._resigning.set()

    # The roles

    async def _run(self) -> None:
        own_last = 0
        while not self._stopping:
            replica = Replica(self._data_dir)
            try:
                position = await self._follow(replica, own_last)
                own_last = position.epoch
                await self._lead(replica, position)
            except StreamChanged:
                log.warning("the JetStream journal was purged or made again; reading it afresh")
            finally:
                self._standby = self._primary = None
                self._exchange.background.stop()
                replica.close()

    async def _follow(self, replica: Replica, own_last: int) -> Position:
        position = await self._find_place(replica)
        self._standby = Standby(self._stream, replica, position, self._config.takeover_seconds)
        try:
            await self._standby.until_elected(own_last)
        except asyncio.CancelledError:
            if replica.day is not None and not replica.day.unsound:
                self._checkpoints.write_now(replica.day)
            raise
        self._standby = None
        return position

    async def _find_place(self, replica: Replica) -> Position:
        deadline_s = self._loop.time() + _JOIN_S
        while True:
            try:
                await self._stream.ensure_stream()
                return await bookmark.load(self._data_dir.path, self._stream, replica)
            except ConfigError as error:
                raise self._exchange.in_file([str(error)]) from None
            except Unavailable as error:
                if not self._joined.is_set() and self._loop.time() > deadline_s:
                    fix = "check that JetStream is enabled, and that most of its servers are up"
                    mistake = f"journal.nats: cannot open the stream: {error}; {fix}"
                    raise self._exchange.in_file([mistake]) from None
            await asyncio.sleep(_TICK_S)

    async def _lead(self, replica: Replica, position: Position) -> None:
        self._exchange.background.stop()
        self._resigning.clear()
        primary = self._primary = Primary(self._stream, position)
        try:
            async with asyncio.TaskGroup() as term:
                helpers = [
                    term.create_task(w) for w in (primary.writer.run(), self._watch(primary))
                ]
                await self._open(primary, replica)
                await self._resigning.wait()
                log.info("resigning as the primary")
                self._doors.close_doors()
                with suppress(TimeoutError):
                    async with asyncio.timeout(_RESIGN_S):
                        await primary.writer.resign()
                for helper in helpers:
                    helper.cancel()
        except ExceptionGroup as errors:
            if not isinstance(errors.exceptions[0], Deposed):
                raise errors.exceptions[0] from None
            log.warning("stepping down: %s", errors.exceptions[0])
        finally:
            self._doors.close_doors()
            self._exchange.stop()
            if not self._stopping:
                self.on_role()

    async def _open(self, primary: Primary, replica: Replica) -> None:
        if replica.day is not None:
            await primary.upload(replica.day)
        self._exchange.attach = primary.attach
        waiting = False
        while not self._resigning.is_set():
            try:
                self._doors.open_doors(replica.day)
            except AddressInUse as error:
                if not self._joined.is_set():
                    raise
                if not waiting:  # the old primary may share this machine, and be only paused
                    log.error("%s. Trying again until it is free", error)
                waiting = True
                await asyncio.sleep(_TICK_S)
                continue
            replica.day = None  # it is the exchange's now
            log.info("this server is the primary")
            await primary.writer.drain()
            self._joined.set()
            self.on_role()
            return

    async def _watch(self, primary: Primary) -> None:
        """A primary that is cut off cannot know that it has been deposed, so in time assumes it."""
        while self._loop.time() - primary.writer.stored_s < self._config.step_down_seconds:
            await primary.purge()
            await asyncio.sleep(_TICK_S)
        raise Deposed(f"nothing was stored for {self._config.step_down_seconds:g} s")

    # Presence

    def _heard(self, presence: dict[str, Any]) -> None:
        if presence["role"] == "standby":
            self._standbys[presence["name"]] = self._loop.time(), presence["sequence"]
        elif self._standby is not None:
            self._standby.primary_seen(presence["epoch"], presence["sequence"])

    async def _keep_time(self) -> None:
        while True:
            await asyncio.sleep(_TICK_S)
            now_s = self._loop.time()
            self._standbys = {n: s for n, s in self._standbys.items() if now_s - s[0] < 1}
            if self._primary is not None:
                self._primary.writer.tick()
                role, position = "primary", self._primary.writer.position
            elif self._standby is not None:
                self._tend(self._standby)
                role, position = "standby", self._standby.position
            else:
                continue
            if now_s - self._bookmarked_s >= _BOOKMARK_S:
                self._bookmarked_s = now_s
                bookmark.save(self._data_dir.path, position)
            if self._joined.is_set() or role == "primary":
                place = {"epoch": position.epoch, "sequence": position.sequence}
                await self._stream.announce({"name": self._name, "role": role, **place})

    def _tend(self, standby: Standby) -> None:
        day, config = standby.replica.day, self._exchange.config.journal
        if day is not None and not day.unsound:
            self._checkpoints.tick(day, config.checkpoint_bytes)
        if standby.caught_up and not self._joined.is_set():
            if day is not None:  # better to refuse a config now than at the takeover
                self._exchange.check_fit(day.venue)
            log.info("this server is a standby")
            self._joined.set()
