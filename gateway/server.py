"""Puts the exchange on the network: its listeners, its feed, and the tick that keeps its time."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, Self, cast

from roundlot.gateway import sockets
from roundlot.gateway.background import Background
from roundlot.gateway.config.fields import Address
from roundlot.gateway.config.mistakes import dotted
from roundlot.gateway.config.model import Config
from roundlot.gateway.connection import Connection
from roundlot.gateway.exchange import Exchange
from roundlot.gateway.feed.publisher import Line, Publisher
from roundlot.gateway.feed.retransmit import Retransmitter
from roundlot.gateway.feed.snapshot import Snapshots
from roundlot.gateway.feed.tcp import TcpFeed
from roundlot.gateway.journal.data_dir import DataDir
from roundlot.gateway.lobby import ANY_PORT, Lobby
from roundlot.gateway.order_entry import OrderEntry

log = logging.getLogger("roundlot")

TICK_S = 0.05
_BACKLOG = 1024
_FLUSH_S = 1.0


class Server:
    """`async with Server(config, source)` is a running venue. `source` names it in errors."""

    exchange: Exchange
    lobby: Lobby
    publisher: Publisher
    retransmitter: Retransmitter

    def __init__(self, config: Config, source: str, *, new_day: bool = False) -> None:
        self.source = source
        self.bound: dict[str, Address] = {}  # by service, or by a port's `listen` as it is written
        self._config = config
        self._new_day = new_day
        self._loop = asyncio.get_running_loop()
        self._cleanup = AsyncExitStack()
        self._listeners: dict[str, asyncio.AbstractServer] = {}
        self._stopping = asyncio.Event()
        self._failure: Exception | None = None

    async def __aenter__(self) -> Self:
        try:
            await self._start()
        except BaseException:
            await self._cleanup.aclose()
            raise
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

    def addresses(self) -> dict[str, Any]:
        """Where everything really listens, as JSON."""
        config = self.exchange.config
        ports = {
            name: {
                **self.bound[str(port.listen)]._asdict(),
                "protocol": port.protocol,
                "username": port.username,
                "tls": port.tls,
            }
            for name, port in config.ports.items()
        }
        feed = config.feed.model_dump(mode="json")
        feed |= {key: str(self.bound[key]) for key in feed if key in self.bound}
        admin = None
        if config.admin:
            admin = f"http{'s' * config.admin.tls}://{self.bound['admin']}"
        return {"ports": ports, "feed": feed, "admin": admin}

    async def _start(self) -> None:
        """Takes the lock and every address first, so that a refusal changes nothing stored."""
        config, cleanup = self._config, self._cleanup
        sockets.allow_descriptors(2 * config.limits.connections + 256)
        data_dir = DataDir(config.venue.data_dir)
        cleanup.callback(data_dir.close)
        self.exchange = Exchange(config, self.source, data_dir, time.time_ns, Background())
        self.lobby = Lobby(self.exchange, self._loop.time, self._loop.call_soon, self.fail)
        self.publisher = Publisher(self._feed_lines(), self._loop.time(), self._loop.call_soon)
        self.exchange.observers.append(self.publisher)
        self._tls = config.tls and sockets.tls_context(f"{self.source}: tls", config.tls)

        openers = []
        for name, port in config.ports.items():
            listener = str(port.listen)
            if listener not in self.bound:
                key = dotted(["ports", name, "listen"])
                connect = partial(OrderEntry, self.lobby, listener)
                openers.append(self._reserve(listener, key, port.listen, port.tls, connect))
        feed = config.feed
        services: list[tuple[str, Address | None, Callable[[], Connection]]] = [
            ("snapshot", feed.snapshot, Snapshots(self.lobby).connect),
            ("tcp", feed.tcp, partial(TcpFeed, self.lobby, ANY_PORT)),
        ]
        for name, address, factory in services:
            if address is not None:
                openers.append(self._reserve(name, f"feed.{name}", address, feed.tls, factory))
        self.retransmitter = Retransmitter(self.exchange, self._loop.time)
        if feed.retransmit is not None:
            requests = self._bind(
                "retransmit", "feed.retransmit", feed.retransmit, socket.SOCK_DGRAM
            )
            self._loop.add_reader(requests, self._retransmit, requests)
            cleanup.callback(self._loop.remove_reader, requests)
        admin = config.admin and self._bind("admin", "admin.listen", config.admin.listen)

        cleanup.callback(self.exchange.stop)
        self.exchange.open(self._new_day)
        cleanup.push_async_callback(self._disconnect)
        for opener in openers:
            await opener()
        if admin:
            from roundlot.gateway.admin.server import serve_admin  # slow to import, and optional

            await cleanup.enter_async_context(serve_admin(self, admin))
        self._ticker = self._loop.call_later(TICK_S, self._tick)
        cleanup.callback(lambda: self._ticker.cancel())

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

    def _bind(
        self, name: str, key: str, address: Address, kind: int = socket.SOCK_STREAM
    ) -> socket.socket:
        bound = self._cleanup.enter_context(sockets.bind(f"{self.source}: {key}", address, kind))
        self.bound[name] = sockets.address_of(bound)
        return bound

    def _reserve(
        self, name: str, key: str, address: Address, tls: bool, connect: Callable[[], Connection]
    ) -> Callable[[], Any]:
        """Binds an address, and returns the coroutine function that starts listening on it."""
        bound = self._bind(name, key, address)
        secure: dict[str, Any] = {}
        if tls:
            secure = {"ssl": self._tls, "ssl_handshake_timeout": self._config.limits.login_seconds}

        async def listen() -> None:
            try:
                bound.listen(_BACKLOG)
            except OSError as error:  # another socket was bound to it too, and listened first
                raise sockets.cannot_listen(f"{self.source}: {key}", address, error) from None
            factory = cast(Callable[[], asyncio.Protocol], connect)
            self._listeners[name] = await self._loop.create_server(
                factory, sock=bound, backlog=_BACKLOG, **secure
            )

        return listen

    def _retransmit(self, requests: socket.socket) -> None:
        """One request a turn, so that a flood of them takes its turn with order entry."""
        try:
            request, source = requests.recvfrom(64)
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
            self.lobby.tick()
            self.publisher.tick(self._loop.time())
        except Exception as error:
            self.fail(error)

    async def _disconnect(self) -> None:
        """Closes without End of Session, because the session goes on after a restart."""
        for listener in self._listeners.values():
            listener.close()
        self.lobby.close_all()
        self.publisher.flush()
        deadline_s = self._loop.time() + _FLUSH_S
        while self.lobby.connections and self._loop.time() < deadline_s:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        for connection in list(self.lobby.connections):
            connection.transport.abort()
        await asyncio.sleep(0)
