"""One connection of the client's. It records both directions, and lets the examiner intervene."""

from __future__ import annotations

import asyncio
from typing import TYPE_CHECKING, cast

from roundlot.protocol import soupbintcp as soup
from roundlot.protocol.framing import frame_end
from roundlot.tools.certify.outlet import ScriptedTransport
from roundlot.tools.certify.wire_log import INBOUND, Closed, Cut, Event, Ouch, Source

if TYPE_CHECKING:
    from roundlot.tools.certify.examiner import Examiner


class Tap(asyncio.Protocol):
    outlet: ScriptedTransport

    def __init__(self, examiner: Examiner, number: int) -> None:
        self.number = number
        self._examiner = examiner
        self._protocol = examiner.venue.port.protocol
        self._venue = examiner.venue.connect()
        self._parser = soup.Session(server=True)
        self._partial = b""  # the start of a packet
        self._closed = False

    def note(self, source: Source, event: Event) -> None:
        self._examiner.note(self.number, source, event)

    def forward(self, message: Ouch) -> None:
        self._venue.data_received(soup.packet("U", message.raw))

    def cut(self, symbol: str, at: int) -> None:
        """Breaks the connection once the client has been sent `at` bytes."""
        self.note(Source.EXAMINER, Cut(symbol))
        self._partial = b""
        self.outlet.cut(at)
        self._venue.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.outlet = ScriptedTransport(
            cast(asyncio.Transport, transport),
            self._protocol,
            delivered=lambda event: self.note(Source.VENUE, event),
            ended=lambda: self.end(Source.VENUE),
        )
        self._examiner.taps.add(self)
        self._venue.connection_made(self.outlet)

    def data_received(self, data: bytes) -> None:
        if self._venue.closed:
            return
        self._partial = _last_part(self._partial + data)
        for event in self._parser.receive(data):
            for item in event.messages if isinstance(event, soup.Data) else [event]:
                if self._venue.closed or self._examiner.swamped:
                    self._partial = b""
                    return
                self._take(Ouch(INBOUND[self._protocol], item) if isinstance(item, bytes) else item)

    def connection_lost(self, error: Exception | None) -> None:
        self.end(Source.CLIENT)
        self._venue.connection_lost(error)
        self._examiner.taps.discard(self)

    def end(self, by: Source) -> None:
        if self._closed:
            return
        self._closed = True
        if len(self._partial) >= soup.HEADER_BYTES:
            stated, came = frame_end(self._partial, 0) - 2, len(self._partial) - 2
            fault = f"a packet's length says {stated:,} bytes, but only {came:,} came"
            self.note(Source.CLIENT, soup.Broken(fault))
        self.note(by, Closed())
        self._examiner.end_idling()

    def _take(self, event: Event) -> None:
        self.note(Source.CLIENT, event)
        if isinstance(event, Ouch):
            self._examiner.relay(self, event)
        elif isinstance(event, soup.Broken):
            self._partial = b""
            self._venue.close(event.reason)
        elif isinstance(event, soup.LoginRequest):
            self._venue.data_received(event.encode())
        elif isinstance(event, soup.Debug):
            self._venue.data_received(soup.packet("+"))  # a sign of life, whatever it says
        elif isinstance(event, soup.Logout):
            self._venue.data_received(soup.packet("O"))
        else:
            self._venue.data_received(soup.CLIENT_HEARTBEAT)
            self._examiner.end_idling()


def _last_part(data: bytes) -> bytes:
    """What follows the last whole packet."""
    at = 0
    while len(data) - at >= 2 and frame_end(data, at) <= len(data):
        at = frame_end(data, at)
    return data[at:]
