"""The connection on which a port's orders come in and its reports go out."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from roundlot.gateway.connection import Connection, Service
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.venue.port import Port
from roundlot.protocol.framing import frame_end
from roundlot.protocol.soupbintcp import HEADER_BYTES, LoginRequest

if TYPE_CHECKING:
    from roundlot.gateway.lobby import Lobby


@final
class OrderEntry(Connection):
    def __init__(self, lobby: Lobby, listener: str) -> None:
        super().__init__(lobby, listener)
        self._day: Sequencer | None = None
        self._port: Port | None = None

    def service(self) -> Service:
        return "order_entry"

    def admit(self, request: LoginRequest) -> None:
        day = self._day = self.lobby.day()
        port = self._port = day.venue.ports[self.account]
        stream = day.streams.get(port.stream)
        for earlier in stream.subscribers:
            if isinstance(earlier, OrderEntry):
                earlier.close(f"replaced by a new login from {self.peer}")
        self.check_source()
        for observer in self.lobby.exchange.observers:
            observer.admitting(self)
        self.join(request, day.venue.session, stream)

    def check_source(self) -> None:
        """Journals the verdict, since replay knows nothing of addresses."""
        day, port = self._day, self._port
        if day is None or port is None or self.closed or day.venue.engine.closed:
            return
        barred = not self.lobby.exchange.config.ports[port.name].permits_source(self.host)
        if barred != port.barred:
            day.submit({"command": "bar_port", "port": port.name, "barred": barred})

    def handle(self, packets: bytes) -> None:
        day, port = self._day, self._port
        assert day is not None
        assert port is not None
        if day.venue.engine.closed:
            return  # the day's journal is finished, and End of Session is on its way
        at = day.submit_orders(port, packets)
        if at < len(packets):
            message = packets[at + HEADER_BYTES : frame_end(packets, at)]
            self.close(port.dialect(port.settings.protocol).fault(message))
        elif day.congested:
            self.hold()
            day.when_settled(self._carry_on_soon)

    def _carry_on_soon(self) -> None:
        self.lobby.call_soon(self.carry_on)  # not at once, which would unsettle the venue again

    def released(self) -> None:
        if self._day is not None and self._port is not None:
            cancel_on_disconnect(self._day, self._port)


def cancel_on_disconnect(day: Sequencer, port: Port) -> None:
    if port.settings.cancel_on_disconnect and port.open_orders and not day.unsound:
        day.submit({"command": "cancel_port", "port": port.name, "reason": "disconnected"})
