"""GLIMPSE 5.0: the displayed book at one instant, and where the live feed carries on from it."""

import logging
import mmap
import tempfile
from collections.abc import Iterator

from roundlot.gateway.connection import Connection, Service
from roundlot.gateway.feed.tcp import as_sequenced_data
from roundlot.gateway.lobby import ANY_PORT, Lobby
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.venue.itch import Itch
from roundlot.gateway.venue.outbox import FEED, Batch
from roundlot.protocol import itch50, soupbintcp

log = logging.getLogger("roundlot")

# Up to this many orders take about as long to write as a fork would.
INLINE_ORDERS = 2000
_CHUNK_BYTES = 64 * 1024


def snapshot(day: Sequencer) -> Iterator[bytes]:
    """SoupBinTCP packets, ending in End of Snapshot."""
    venue, batch = day.venue, Batch()
    batch.timestamp = venue.batch.timestamp
    itch, books = Itch(venue.listings, batch), venue.engine.books
    for event in "OSQM" if venue.engine.market_closed else "OSQ":
        itch.system_event(event)
    for book in books:
        itch.directory(book)
    for book in books:
        itch.trading_action(book, book.halted, venue.halt_reasons.get(book.symbol, ""))
    for book in books:
        itch.price_test(book, book.price_test)
    for book in books:
        for half in (book.bids, book.asks):
            shown = [order for level in half.shown.levels() for order in level.orders()]
            # As the live feed queued them: by the price shown, which may not be the rank.
            for order in sorted(shown, key=lambda order: (-order.shown_rank, order.time)):
                itch.add(order)
        yield as_sequenced_data(itch.outbox.take())
    end = itch50.MESSAGES.encode(type="G", sequence=day.streams.get(FEED).next_sequence)
    yield as_sequenced_data(itch.outbox.take()) + soupbintcp.packet("S", end)


class Snapshots:
    """Takes large snapshots in the background, one at a time, each for all who are waiting."""

    def __init__(self, lobby: Lobby) -> None:
        self._lobby = lobby
        self._waiting: list[Glimpse] = []
        self._busy = False

    def connect(self) -> "Glimpse":
        return Glimpse(self._lobby, self)

    def request(self, connection: "Glimpse") -> None:
        self._waiting.append(connection)
        self._start_when_settled()

    def _start_when_settled(self) -> None:
        if self._waiting and (day := self._lobby.exchange.trading):
            day.when_settled(self._start)

    def _start(self) -> None:
        day = self._lobby.exchange.trading
        if self._busy or day is None:
            return
        served, self._waiting = [c for c in self._waiting if not c.closed], []
        if not served:
            return
        if day.venue.weight <= INLINE_ORDERS:
            small = b"".join(snapshot(day))
            for connection in served:
                connection.send(small)
            return
        try:
            file = tempfile.TemporaryFile()  # noqa: SIM115  (closed once written)
        except OSError as error:
            for connection in served:
                connection.close(f"cannot take a snapshot: {error.strerror}")
            return

        def write() -> None:
            file.writelines(snapshot(day))
            file.flush()

        def written(succeeded: bool) -> None:
            self._busy = False
            with file:
                packets = succeeded and mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            for connection in served:
                if packets:
                    connection.send(packets)
                else:
                    connection.close("the snapshot failed; log in again")
            self._lobby.call_soon(self._start_when_settled)

        self._busy = True
        self._lobby.exchange.background.run("a snapshot", write, written, keep=file.fileno())


class Glimpse(Connection):
    def __init__(self, lobby: Lobby, snapshots: Snapshots) -> None:
        super().__init__(lobby, ANY_PORT)
        self._snapshots = snapshots
        self._packets: bytes | mmap.mmap = b""
        self._sent = 0

    def service(self) -> Service:
        return "snapshot"

    def admit(self, request: soupbintcp.LoginRequest) -> None:
        self.accept(request, self.lobby.day().venue.session, 1)
        log.info("%s: snapshot", self.label)
        self._snapshots.request(self)

    def send(self, packets: bytes | mmap.mmap) -> None:
        self._packets = packets
        self.end_session()

    def behind(self) -> bool:
        return self._sent < len(self._packets)

    def backlog(self) -> bytes:
        """Whole packets, since a heartbeat may be sent between one chunk and the next."""
        chunk = self._packets[self._sent : self._sent + _CHUNK_BYTES]
        whole = chunk[: soupbintcp.run_end(chunk, 0, ord("S"))]
        self._sent += len(whole)
        return whole
