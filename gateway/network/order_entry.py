"""The connection on which a port's orders come in and its reports go out."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from roundlot.gateway.exchange.exchange import cancel_on_disconnect
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.network.connection import Connection, Service
from roundlot.gateway.state.commands import BarPort
from roundlot.gateway.state.port import Port
from roundlot.protocol.soupbintcp import REPLACED, LoginRequest

if TYPE_CHECKING:
    from roundlot.gateway.network.sessions import SessionManager


@final
class OrderEntry(Connection):
    def __init__(self, sessions: SessionManager, listener: str) -> None:
        super().__init__(sessions, listener)
        self._sequencer: Sequencer | None = None
        self._port: Port | None = None

    def service(self) -> Service:
        return "order_entry"

    def admit(self, request: LoginRequest) -> None:
        sequencer = self._sequencer = self.sessions.sequencer()
        port = self._port = sequencer.state.ports[self.account]
        stream = sequencer.streams.get(port.stream)
        for earlier in stream.subscribers:
            if isinstance(earlier, OrderEntry):
                earlier.close(f"{REPLACED} from {self.peer}")
        self.check_source()
        for admitting in self.sessions.on_admit:
            admitting(self)
        self.join(request, sequencer.state.session, stream)

    def check_source(self) -> None:
        """Journals the verdict, since replay knows nothing of addresses."""
        sequencer, port = self._sequencer, self._port
        if sequencer is None or port is None or self.closed or sequencer.state.engine.closed:
            return
        barred = not self.sessions.exchange.config.ports[port.name].permits_source(self.host)
        if barred != port.barred:
            sequencer.submit(BarPort(port.name, barred))

    def handle(self, packets: bytes) -> None:
        sequencer, port = self._sequencer, self._port
        assert sequencer is not None
        assert port is not None
        if sequencer.state.engine.closed:
            return  # the day's journal is finished, and End of Session is on its way
        at = sequencer.submit_orders(port, packets)
        if at < len(packets):
            self.close(port.adapter.fault(packets[at:]))
        elif sequencer.congested:
            self.hold()
            sequencer.when_settled(self._carry_on_soon)

    def _carry_on_soon(self) -> None:
        self.sessions.call_soon(self.carry_on)  # not at once, which would unsettle the venue again

    def released(self) -> None:
        if self._sequencer is not None and self._port is not None:
            cancel_on_disconnect(self._sequencer, self._port)
