"""The injector wraps a connection or a feed line only while it has a fault: others pay nothing."""

import logging
from collections import Counter
from functools import partial

from roundlot.gateway.common.errors import printable
from roundlot.gateway.config.faults import PortFaults, none_if_off
from roundlot.gateway.exchange import active_faults
from roundlot.gateway.exchange.observer import Observer
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.network.connection import Connection
from roundlot.gateway.network.faults.line import FaultyLine
from roundlot.gateway.network.faults.pacing import Loop
from roundlot.gateway.network.faults.transport import FaultyTransport
from roundlot.gateway.network.feed.publisher import Publisher
from roundlot.gateway.network.sessions import SessionManager
from roundlot.gateway.state.commands import SpendFault
from roundlot.gateway.state.faults import FILLS

log = logging.getLogger("roundlot")

_NOT_THE_CONNECTIONS = {"reject_orders", "reject_code", *FILLS, "fill_shares", "dead_ioc"}


class Injector(Observer):
    """The injector keeps each connection's and feed line's wrapper in step with its faults."""

    def __init__(self, sessions: SessionManager, publisher: Publisher, loop: Loop) -> None:
        self._sessions = sessions
        self._exchange = sessions.exchange
        self._publisher = publisher
        self._loop = loop
        self._announced: list[str] = []
        # By port and fault, these are the strikes that the day has yet to count.
        self._unspent: Counter[tuple[str, str]] = Counter()
        sessions.on_admit.append(self._follow_port)

    def day_opened(self, sequencer: Sequencer) -> None:
        self._unspent.clear()
        self._follow_feed()
        self._loop.call_soon(self._announce)  # once the day has its ports

    def reconfigured(self) -> None:
        self._follow_feed()
        for links in self._sessions.traders().values():
            for link in links:
                self._follow_port(link)
        self._announce()

    def summary(self) -> list[str]:
        return active_faults.summary(self._exchange)

    def _announce(self) -> None:
        before, self._announced = self._announced, self.summary()
        if self._announced != before:
            log.warning("faults on purpose: %s", printable("; ".join(self._announced) or "none"))

    def _follow_feed(self) -> None:
        feed, lines = self._exchange.config.feed.faults, self._publisher.lines
        for at, name in enumerate("ab"[: len(lines)]):
            faults, line = getattr(feed, name), lines[at]
            if isinstance(line, FaultyLine):
                if (line.faults, line.seed) == (faults, feed.seed):
                    continue
                line.flush()
                line = line.real
            lines[at] = FaultyLine(line, name, faults, feed.seed) if faults.terms() else line

    def _faults_of(self, port: str) -> PortFaults | None:
        terms = active_faults.of_port(self._exchange, port)
        own = {key: value for key, value in terms.items() if key not in _NOT_THE_CONNECTIONS}
        return none_if_off(PortFaults.model_validate(own))

    def _follow_port(self, connection: Connection) -> None:
        faults, transport = self._faults_of(connection.account), connection.transport
        if isinstance(transport, FaultyTransport):
            if transport.faults == faults or transport.is_closing():
                return
            transport.remove()
        if faults is not None:
            strike = partial(self._strike, connection)
            connection.transport = FaultyTransport(connection, faults, self._loop, strike)

    def _strike(self, connection: Connection, fault: str) -> bool:
        """A port's links share one count.

        The rest must wait, since the sequencer is in the middle of the command that struck.
        """
        sequencer, key = self._sessions.sequencer(), (connection.account, fault)
        faults = sequencer.state.ports[connection.account].faults
        if faults is None or faults.left[fault] <= self._unspent[key]:
            return False
        self._unspent[key] += 1
        self._loop.call_soon(partial(self._close, sequencer, connection, fault))
        return True

    def _close(self, sequencer: Sequencer, connection: Connection, fault: str) -> None:
        log.warning("%s: closed on purpose, by the fault %s", printable(connection.label), fault)
        try:
            if sequencer is self._exchange.trading and not sequencer.ahead_of_journal:
                sequencer.submit(SpendFault(connection.account, fault))
                self._unspent[connection.account, fault] -= 1
        except Exception as error:
            self._sessions.fail(error)
        self._announced = self.summary()  # so that setting it again is news
        connection.close()
        for mirror in self._sessions.traders().get(connection.account, []):
            self._follow_count(mirror)

    def _follow_count(self, mirror: Connection) -> None:
        """Only a count has changed, so what the mirror has waiting keeps its time."""
        faults = self._faults_of(mirror.account)
        if faults is not None and isinstance(mirror.transport, FaultyTransport):
            mirror.transport.faults = faults
        else:
            self._follow_port(mirror)
