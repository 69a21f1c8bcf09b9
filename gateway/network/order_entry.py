"""A port's orders come in, and its reports go out, on an order-entry connection."""

from typing import final

from roundlot.gateway.exchange.exchange import cancel_on_disconnect
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.network.connection import Connection, Service
from roundlot.gateway.state.commands import BarPort
from roundlot.gateway.state.port import Port
from roundlot.protocol.soupbintcp import REPLACED, LoginRequest


@final
class OrderEntry(Connection):
    _sequencer: Sequencer  # these two are known once it is admitted
    _port: Port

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
        if self.closed or sequencer.state.engine.closed:
            return
        barred = not self.sessions.exchange.config.ports[port.name].permits_source(self.host)
        if barred != port.barred:
            sequencer.submit(BarPort(port.name, barred))

    def handle(self, packets: bytes) -> None:
        sequencer, port = self._sequencer, self._port
        if sequencer.state.engine.closed:
            return  # the day's journal is finished, and End of Session is on its way
        at = sequencer.submit_orders(port, packets)
        if at < len(packets):
            self.close(port.adapter.diagnose(packets[at:]))
        elif sequencer.congested:
            self.hold()
            sequencer.when_settled(self._carry_on_soon)

    def _carry_on_soon(self) -> None:
        self.sessions.call_soon(self.carry_on)  # not at once, which would unsettle the venue again

    def released(self) -> None:
        cancel_on_disconnect(self._sequencer, self._port)
