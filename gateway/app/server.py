"""Puts the exchange on the network: its listeners, its feed, and the tick that keeps its time."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING, Any, Self

from roundlot.gateway.admin.backend import Backend
from roundlot.gateway.common.address import Address
from roundlot.gateway.common.background import Background
from roundlot.gateway.common.errors import ConfigError, Refused
from roundlot.gateway.config.model import Config
from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.journal.data_dir import DataDir
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.network import sockets
from roundlot.gateway.network.faults.injector import Injector
from roundlot.gateway.network.faults.transport import Timer
from roundlot.gateway.network.feed.publisher import Line, Publisher
from roundlot.gateway.network.feed.retransmit import Retransmitter
from roundlot.gateway.network.listeners import Listeners
from roundlot.gateway.network.sessions import SessionManager

if TYPE_CHECKING:
    from roundlot.gateway.replication.node import Node

log = logging.getLogger("roundlot")

TICK_S = 0.05
_FLUSH_S = 1.0


class Server:
    """`async with Server(config, source)` is a running venue. `source` names it in errors."""

    exchange: Exchange
    sessions: SessionManager
    publisher: Publisher
    retransmitter: Retransmitter
    listeners: Listeners

    def __init__(
        self,
        config: Config,
        source: str,
        *,
        new_day: bool = False,
        reread: Callable[[], Config] | None = None,
    ) -> None:
        self.source = source
        self.node: Node | None = None  # with a replicated journal
        self._config = config
        self._new_day = new_day
        self._reread = reread
        self._loop = asyncio.get_running_loop()
        self._cleanup = AsyncExitStack()
        self._services: dict[str, socket.socket] = {}  # those that are not SoupBinTCP
        self._started = False
        self._stopping = asyncio.Event()
        self._failure: Exception | None = None

    async def __aenter__(self) -> Self:
        try:
            await self._start()
        except BaseException:
            await self._cleanup.aclose()
            raise
        self._started = True
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._cleanup.aclose()
        if self._failure is not None:
            raise self._failure

    async def stopped(self) -> None:
        """Returns when `stop` is called, or the venue fails."""
        await self._stopping.wait()

    def stop(self) -> None:
        self._stopping.set()

    def fail(self, error: Exception) -> None:
        self._failure = self._failure or error
        self.stop()

    def reload(self, origin: str) -> list[dict[str, Any]]:
        """Applies the config file as it now stands, and returns the differences."""
        if self._reread is None:
            raise Refused("this venue has no config file to reload")
        if not self._started:
            raise Refused("the venue is still starting")
        return self.exchange.reload(self._reread(), origin)

    @property
    def role(self) -> str:
        return "primary" if self.node is None else self.node.role

    @property
    def trouble(self) -> str | None:
        """Why this server cannot acknowledge an order, if it cannot."""
        return None if self.node is None else self.node.trouble

    @property
    def bound(self) -> dict[str, Address]:
        """By service, or by a port's `listen` as it is written."""
        services = {name: sockets.address_of(bound) for name, bound in self._services.items()}
        return services | self.listeners.addresses()

    def backend(self) -> Backend:
        parts = self.exchange, self.sessions, self.publisher, self.retransmitter, self.node
        return Backend(*parts, lambda: self.bound, self.reload, self.fail)

    def addresses(self) -> dict[str, Any]:
        """Where everything really listens, as JSON. A standby gives what its config says."""
        config, bound = self.exchange.config, self.bound
        ports = {
            name: {
                **bound.get(str(port.listen), port.listen)._asdict(),
                "protocol": port.protocol,
                "username": port.username,
                "tls": port.tls,
            }
            for name, port in config.ports.items()
        }
        feed = config.feed.model_dump(mode="json", exclude={"faults"})
        feed |= {key: str(bound[key]) for key in feed if key in bound}
        admin = None
        if config.admin:
            admin = f"http{'s' * config.admin.tls}://{bound['admin']}"
        return {"role": self.role, "ports": ports, "feed": feed, "admin": admin}

    async def _start(self) -> None:
        config, cleanup = self._config, self._cleanup
        data_dir = DataDir(config.venue.data_dir)
        cleanup.callback(data_dir.close)
        self.exchange = Exchange(
            config, self.source, data_dir, time.time_ns, Background(), self._listen
        )
        self.sessions = SessionManager(
            self.exchange, self._loop.time, self._loop.call_soon, self.fail, lambda: self.trouble
        )
        self.publisher = Publisher(self._feed_lines(), self._loop.time(), self._loop.call_soon)
        self.exchange.observers.append(self.publisher)
        Injector(self.sessions, self.publisher, Timer(time.monotonic, self._loop.call_later))
        self.retransmitter = Retransmitter(self.exchange, self._loop.time)
        tls = sockets.tls_context(f"{self.source}: tls", config.tls) if config.tls else None
        self.listeners = Listeners(self.sessions, tls)

        cleanup.callback(self.exchange.stop)
        cleanup.push_async_callback(self._disconnect)
        if config.journal.nats:
            await self._join(data_dir)
        else:
            self.open_listeners(None)
        if admin := self._services.get("admin"):
            from roundlot.gateway.admin.web_server import serve_admin

            await cleanup.enter_async_context(serve_admin(self.backend(), admin))
        self._ticker = self._loop.call_later(TICK_S, self._tick)
        cleanup.callback(lambda: self._ticker.cancel())

    async def _join(self, data_dir: DataDir) -> None:
        try:
            from roundlot.gateway.replication.node import Node
        except ModuleNotFoundError:
            fix = "journal.nats: needs the nats extra; install roundlot[nats]"
            raise self.exchange.effective.refusal([fix]) from None
        node = self.node = Node(self.exchange, data_dir, self)
        self._cleanup.push_async_callback(node.stop)
        await node.start()
        if self._failure is not None:
            raise self._failure
        self._new_day = False  # a standby must not end the day when it takes over
        try:
            self._listen_for_admin()
        except ConfigError as error:
            raise self.exchange.effective.refusal([str(error)]) from None

    def open_listeners(self, sequencer: Sequencer | None) -> None:
        self.exchange.open(self._new_day, sequencer)

    def close_listeners(self) -> None:
        """With no End of Session, because the session goes on after a restart or a takeover."""
        self.listeners.close()
        if requests := self._services.pop("retransmit", None):
            self._loop.remove_reader(requests)
            requests.close()
        self.sessions.close_all()
        self.publisher.close()

    def _feed_lines(self) -> list[Line]:
        feed = self._config.feed
        lines: list[Line] = []
        for key, address, interface in (
            ("feed.interface", feed.address, feed.interface),
            ("feed.interface_b", feed.address_b, feed.interface_b or feed.interface),
        ):
            if address is not None:
                line = sockets.FeedLine(f"{self.source}: {key}", address, interface, feed.ttl)
                self._cleanup.callback(line.close)
                lines.append(line.send)
        return lines

    def _listen(self, config: Config) -> None:
        """Runs after recovery and before any write, so an address in use changes nothing stored."""
        sockets.allow_descriptors(2 * config.limits.connections + 256)
        if config.feed.retransmit and "retransmit" not in self._services:
            requests = sockets.listen("feed.retransmit", config.feed.retransmit, socket.SOCK_DGRAM)
            self._services["retransmit"] = requests
            self._loop.add_reader(requests, self._retransmit, requests)
        self._listen_for_admin()
        self.listeners.follow(config)

    def _listen_for_admin(self) -> None:
        if self._config.admin and "admin" not in self._services:
            bound = sockets.listen("admin.listen", self._config.admin.listen)
            self._services["admin"] = self._cleanup.enter_context(bound)

    def _retransmit(self, requests: socket.socket) -> None:
        """One request a turn, so that a flood of them takes its turn with order entry."""
        try:
            request, source = requests.recvfrom(64)
            if self.exchange.config.feed.faults.ignore_requests:
                return
            packet = self.retransmitter.answer(request, source[0])
            if packet is not None:
                requests.sendto(packet, source)
        except OSError:
            return  # the reader asks again
        except Exception as error:
            self.fail(error)

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(TICK_S, self._tick)
        if self._failure is not None:
            return
        try:
            self.exchange.tick()
            self.sessions.tick()
            self.publisher.tick(self._loop.time())
        except Exception as error:
            self.fail(error)

    async def _disconnect(self) -> None:
        self.close_listeners()
        deadline_s = self._loop.time() + _FLUSH_S
        while self.sessions.connections and self._loop.time() < deadline_s:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        for connection in list(self.sessions.connections):
            connection.transport.abort()
        await asyncio.sleep(0.001)  # for the listeners and transports to finish closing
