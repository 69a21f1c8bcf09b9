"""The listeners accept the venue's TCP connections, and follow the config as it changes."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

from roundlot.gateway.common import listening
from roundlot.gateway.common.address import Address
from roundlot.gateway.common.errors import ConfigError
from roundlot.gateway.config.mistakes import dotted
from roundlot.gateway.config.model import Config, PortConfig
from roundlot.gateway.network.connection import Connection
from roundlot.gateway.network.feed.snapshot import Snapshots
from roundlot.gateway.network.feed.tcp import TcpFeed
from roundlot.gateway.network.order_entry import OrderEntry
from roundlot.gateway.network.sessions import ANY_PORT, SessionManager
from roundlot.gateway.state.registry import PROTOCOLS

# This gives the connection for each session layer that a registered protocol names.
_ORDER_ENTRY = {"soupbintcp": OrderEntry}


def order_entry(sessions: SessionManager, port: PortConfig) -> Connection:
    return _ORDER_ENTRY[PROTOCOLS[port.protocol].session](sessions, str(port.listen))


class _Service(NamedTuple):
    key: str
    address: Address
    tls: bool
    connect: Callable[[], Connection]


class _Serving(NamedTuple):
    socket: socket.socket
    tls: bool
    serving: asyncio.Task[None]


class Listeners:
    """A listener is named by its service, or by a port's `listen` as the config writes it."""

    def __init__(
        self,
        sessions: SessionManager,
        tls: ssl.SSLContext | None,
        tap: Callable[[Connection], asyncio.Protocol] | None,
    ) -> None:
        self._tap = tap
        self._sessions = sessions
        self._tls = tls
        self._snapshots = Snapshots(sessions)
        self._open: dict[str, _Serving] = {}

    def addresses(self) -> dict[str, Address]:
        return {name: listening.address_of(each.socket) for name, each in self._open.items()}

    def follow(self, config: Config) -> None:
        """Opens and closes listeners to suit `config`: all of that, or none and ConfigError."""
        wanted = self._wanted(config)
        fresh: dict[str, socket.socket] = {}
        try:
            for name, listener in wanted.items():
                if name not in self._open:
                    fresh[name] = listening.listen(listener.key, listener.address)
                elif self._open[name].tls != listener.tls:
                    raise ConfigError(f"{listener.key}: needs another address to change its tls")
        except ConfigError:
            for bound in fresh.values():
                bound.close()
            raise
        for name in self._open.keys() - wanted.keys():
            self._open.pop(name).serving.cancel()
        for name, bound in fresh.items():
            serving = asyncio.create_task(self._serve(bound, wanted[name]))
            serving.add_done_callback(partial(_close, bound))
            self._open[name] = _Serving(bound, wanted[name].tls, serving)

    def close(self) -> None:
        """Their addresses are free after the loop's next turn."""
        while self._open:
            self._open.popitem()[1].serving.cancel()

    def _wanted(self, config: Config) -> dict[str, _Service]:
        wanted: dict[str, _Service] = {}
        for name, port in config.ports.items():
            connect = partial(order_entry, self._sessions, port)
            key = dotted(["ports", name, "listen"])
            wanted.setdefault(str(port.listen), _Service(key, port.listen, port.tls, connect))
        feed = config.feed
        if feed.snapshot:
            snapshot = self._snapshots.connect
            wanted["snapshot"] = _Service("feed.snapshot", feed.snapshot, feed.tls, snapshot)
        if feed.tcp:
            tcp = partial(TcpFeed, self._sessions, ANY_PORT)
            wanted["tcp"] = _Service("feed.tcp", feed.tcp, feed.tls, tcp)
        return wanted

    async def _serve(self, bound: socket.socket, wanted: _Service) -> None:
        """Until this starts, on the loop's next turn, the kernel holds any new connection."""
        loop, tap = asyncio.get_running_loop(), self._tap
        server = await loop.create_server(
            lambda: tap(wanted.connect()) if tap else cast(asyncio.Protocol, wanted.connect()),
            sock=bound,
            backlog=listening.BACKLOG,
            ssl=self._tls if wanted.tls else None,
            ssl_handshake_timeout=self._sessions.limits.login_seconds if wanted.tls else None,
        )
        try:
            await loop.create_future()
        finally:
            server.close()


def _close(bound: socket.socket, _: object) -> None:
    bound.close()
