"""One venue's process. It does what the test asks over a private channel.

The admin API would do for most of this, but importing it takes longer than all the rest.
"""

import asyncio
import json
import logging
import os
import signal
from multiprocessing.connection import Connection
from pathlib import Path

import uvloop

from roundlot.gateway.common.errors import JournalError, Refused, VenueError
from roundlot.gateway.config import load
from roundlot.gateway.config.live import Json
from roundlot.gateway.config.model import Config, internal_port
from roundlot.gateway.exchange.operations import Operations
from roundlot.gateway.history.depth import price_of
from roundlot.gateway.journal.streams import Stream
from roundlot.gateway.state.commands import Configure
from roundlot.gateway.state.outbox import FEED
from roundlot.protocol.framing import payloads
from roundlot.protocol.soupbintcp import HEADER_BYTES
from roundlot.tools.testing.tap import Recorder, TappedServer

_SOURCE = "the test venue"
_OTHER_SIDE = "(other side)"


def run(channel: Connection) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    uvloop.run(_serve(channel))


async def _serve(channel: Connection) -> None:
    """The first request holds the config."""
    recorder = Recorder(lambda events: channel.send((0, events)))
    logging.getLogger().addHandler(recorder)
    number, _, arguments = json.loads(channel.recv_bytes())
    try:
        async with TappedServer(_config(*arguments), _SOURCE, recorder) as server:
            await asyncio.sleep(0)  # for the listeners to start accepting
            channel.send((number, None))
            number = 0
            host = Host(server)
            asyncio.get_running_loop().add_reader(channel, _answer, channel, host, recorder)
            os.set_blocking(channel.fileno(), True)  # which uvloop has just undone
            await server.stopped()
    except VenueError as error:
        if not number:
            raise
        channel.send((number, VenueError(str(error))))


def _config(tables: Json, folder: str) -> Config:
    return load.validate(tables, _SOURCE, Path(folder))


def _answer(channel: Connection, host: "Host", recorder: Recorder) -> None:
    try:
        number, method, arguments = json.loads(channel.recv_bytes())
        try:
            reply = getattr(host, method)(*arguments)
        except JournalError:
            raise
        except VenueError as error:
            reply = VenueError(str(error))
        recorder.flush()
        channel.send((number, reply))
    except Exception as error:  # which includes the end of the test's process
        asyncio.get_running_loop().remove_reader(channel)
        host.server.fail(error)


class Host:
    def __init__(self, server: TappedServer) -> None:
        self.server = server
        self._exchange = server.exchange
        self._operator = Operations(server.exchange, "the test")

    def sync(self) -> None:
        """Every reply comes after the events so far."""

    def operate(self, command: str, *arguments: object) -> None:
        getattr(self._operator, command)(*arguments)

    def login_of(self, name: str) -> tuple[str, int, str, str]:
        port = self._exchange.config.ports[name]
        return *self.server.bound[str(port.listen)], port.username, port.protocol

    def disconnect(self, name: str) -> None:
        self.server.sessions.disconnect(name, self._operator)

    def port_faults(self, name: str, faults: Json) -> None:
        self._operator.set_port_faults(name, faults)

    def feed_faults(self, faults: Json) -> None:
        self._operator.set_feed_faults(faults)

    def close_market(self) -> None:
        self._operator.close_market()

    def relist(self, tables: Json, folder: str) -> None:
        """A new rulebook makes each book afresh, so there must be nothing in them to lose."""
        config, sequencer = _config(tables, folder), self._exchange.trading
        for book in sequencer.state.listings.books.values() if sequencer else ():
            away = price_of(book.bids.away) or price_of(book.asks.away)
            if book.orders() or away or book.halted or book.price_test:
                raise Refused(f"{book.symbol} is in use; choose the rulebook before trading")
        relisted = self._exchange.effective.with_file(config)
        self._exchange.reconfigure(relisted, self._operator.origin)

    def trade(self, symbol: str, settings: Json | None, packet: str) -> list[tuple[int, bytes]]:
        """Sends a packet, given in hex, from a port with no login. Returns the replies."""
        sequencer = self._operator.sequencer
        self._operator.book(symbol)
        if settings is not None:
            terms = internal_port(**{"protocol": "ouch50"} | settings)
            known = sequencer.state.ports.get(_OTHER_SIDE)
            if known is None or known.settings.stored != terms:
                ports = {_OTHER_SIDE: terms}
                sequencer.submit(Configure(ports=ports))
        port = sequencer.state.ports[_OTHER_SIDE]
        stream = sequencer.streams.get(port.stream)
        first = stream.next_sequence
        sequencer.submit_orders(port, bytes.fromhex(packet))
        return list(enumerate(_read(stream, first, HEADER_BYTES), first))

    def feed(self, session: str, sequence: int) -> tuple[str, list[bytes]]:
        """The session, and its messages from `sequence`, or from 1 if it is another session."""
        sequencer = self._exchange.sequencer
        assert sequencer is not None
        first = sequence if session == sequencer.state.session else 1
        return sequencer.state.session, _read(sequencer.streams.get(FEED), first, 2)


def _read(stream: Stream, first: int, header_bytes: int) -> list[bytes]:
    messages: list[bytes] = []
    while first + len(messages) < stream.next_sequence:
        messages += payloads(stream.read(first + len(messages))[1], header_bytes)
    return messages
