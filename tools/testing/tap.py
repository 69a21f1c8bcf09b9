"""A Server that records its clients' bytes as the sockets have them, inside TLS."""

import asyncio
import logging
import socket
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from roundlot.gateway.app.server import Server
from roundlot.gateway.config.model import Config
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.network import sockets
from roundlot.gateway.network.connection import Connection
from roundlot.gateway.network.listeners import Listeners, _Wanted
from roundlot.gateway.network.sessions import ANY_PORT, SessionManager
from roundlot.tools.testing.events import Event, Kind

_BUSY_S = 0.001


class Recorder(logging.Handler):
    """Holds events until the venue has acted on them, so that a test which saw one may go on."""

    def __init__(self, send: Callable[[list[Event]], None]) -> None:
        super().__init__(logging.WARNING)
        self._send = send
        self._loop = asyncio.get_running_loop()
        self._events: list[Event] = []
        self._readers: set[asyncio.Transport] = set()

    def add(self, event: Event, reader: asyncio.Transport | None = None) -> None:
        if not self._events:
            self._loop.call_soon(self._flush_when_handled)
        self._events.append(event)
        if reader is not None:
            self._readers.add(reader)

    def emit(self, record: logging.LogRecord) -> None:
        self.add(Event(time.monotonic(), "note", record.getMessage().encode(errors="replace")))

    def flush(self) -> None:
        events, self._events = self._events, []
        self._readers.clear()
        if events:
            self._send(events)

    def _flush_when_handled(self) -> None:
        """A connection stops reading while it works through a long read."""
        if all(reader.is_closing() or reader.is_reading() for reader in self._readers):
            self.flush()
        else:
            self._loop.call_later(_BUSY_S, self._flush_when_handled)


class Tap:
    """Stands between a socket and its Connection: a protocol to one, a transport to the other."""

    def __init__(self, recorder: Recorder, name: str, connect: Callable[[], Connection]) -> None:
        self._recorder = recorder
        self._listener = name
        self._connection = connect()
        self._closed_by = b"client"

    def __getattr__(self, name: str) -> Any:
        is_callback = name in vars(asyncio.BaseProtocol) or name in vars(asyncio.Protocol)
        return getattr(self._connection if is_callback else self.__dict__.get("_socket"), name)

    def connection_made(self, transport: asyncio.Transport) -> None:
        self._socket = transport
        self._connection.connection_made(self)

    def data_received(self, data: bytes) -> None:
        self._record("in", data)
        self._connection.data_received(data)

    def connection_lost(self, error: Exception | None) -> None:
        self._record("closed", self._closed_by)
        self._connection.connection_lost(error)

    def write(self, data: bytes) -> None:
        self._record("out", bytes(data))
        self._socket.write(data)

    def close(self) -> None:
        self._closed_by = b"venue"
        self._socket.close()

    def abort(self) -> None:
        self._closed_by = b"venue"
        self._socket.abort()

    def _record(self, kind: Kind, data: bytes) -> None:
        connection = self._connection
        if connection.listener == ANY_PORT:
            name, protocol = self._listener, "itch50"
        else:
            ports = connection.sessions.exchange.config.ports
            here = (name for name, port in ports.items() if str(port.listen) == self._listener)
            name = connection.account or next(here, "")
            protocol = ports[name].protocol if name in ports else ""
        event = Event(time.monotonic(), kind, data, connection.peer, name, protocol)
        self._recorder.add(event, self._socket)


class _TappedListeners(Listeners):
    def __init__(
        self, sessions: SessionManager, tls: ssl.SSLContext | None, recorder: Recorder
    ) -> None:
        super().__init__(sessions, tls)
        self._recorder = recorder

    def _wanted(self, config: Config) -> dict[str, _Wanted]:
        tap: Callable[..., Any] = partial(Tap, self._recorder)
        return {
            name: wanted._replace(connect=partial(tap, name, wanted.connect))
            for name, wanted in super()._wanted(config).items()
        }


class TappedServer(Server):
    def __init__(self, config: Config, source: str, recorder: Recorder) -> None:
        super().__init__(config, source)
        self._recorder = recorder

    def open_listeners(self, sequencer: Sequencer | None) -> None:
        files = self.exchange.config.tls
        tls = sockets.tls_context("tls", files) if files else None
        self.listeners = _TappedListeners(self.sessions, tls, self._recorder)
        super().open_listeners(sequencer)

    def _retransmit(self, requests: socket.socket) -> None:
        with suppress(OSError):
            request, (host, port) = requests.recvfrom(64, socket.MSG_PEEK)
            event = Event(time.monotonic(), "datagram", request, f"{host}:{port}", "retransmit")
            self._recorder.add(event)
        super()._retransmit(requests)
