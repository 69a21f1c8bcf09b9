"""Wraps a connection or a feed line for just as long as it has a fault, so others pay nothing."""

import logging
from functools import partial

from roundlot.gateway.connection import Connection
from roundlot.gateway.errors import printable
from roundlot.gateway.faults import active
from roundlot.gateway.faults.line import FaultyLine
from roundlot.gateway.faults.model import PortFaults, none_if_off
from roundlot.gateway.faults.transport import FaultyTransport, Timer
from roundlot.gateway.feed.publisher import Publisher
from roundlot.gateway.lobby import Lobby
from roundlot.gateway.observer import Observer
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.venue.faults import FILLS

log = logging.getLogger("roundlot")

_NOT_THE_CONNECTIONS = {"reject_orders", "reject_code", *FILLS, "fill_shares", "dead_ioc"}


class Injector(Observer):
    def __init__(self, lobby: Lobby, publisher: Publisher, timer: Timer) -> None:
        self._lobby = lobby
        self._exchange = lobby.exchange
        self._publisher = publisher
        self._timer = timer
        self._announced: list[str] = []
        self._exchange.observers.append(self)

    def day_opened(self, day: Sequencer) -> None:
        self._follow_feed()
        self._lobby.call_soon(self._announce)  # once the day has its ports

    def admitting(self, connection: Connection) -> None:
        self._follow_port(connection)

    def reconfigured(self) -> None:
        self._follow_feed()
        for connection in self._lobby.traders().values():
            self._follow_port(connection)
        self._announce()

    def _announce(self) -> None:
        before, self._announced = self._announced, active.summary(self._exchange)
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

    def _follow_port(self, connection: Connection) -> None:
        terms = active.of_port(self._exchange, connection.account)
        own = {key: value for key, value in terms.items() if key not in _NOT_THE_CONNECTIONS}
        faults, transport = none_if_off(PortFaults.model_validate(own)), connection.transport
        if isinstance(transport, FaultyTransport):
            if transport.faults == faults or transport.is_closing():
                return
            transport.flush()
            connection.transport = transport.real
        if faults is not None:
            day = self._lobby.day()
            first_live = day.streams.get(day.venue.ports[connection.account].stream).next_sequence
            on_cut = partial(self._close_soon, connection)
            connection.transport = FaultyTransport(
                connection, faults, first_live, self._timer, on_cut
            )

    def _close_soon(self, connection: Connection, fault: str) -> None:
        """Not at once, since the sequencer is in the middle of the command that struck."""
        self._lobby.call_soon(partial(self._close, connection, fault))

    def _close(self, connection: Connection, fault: str) -> None:
        log.warning("%s: closed on purpose, by the fault %s", printable(connection.label), fault)
        try:
            if (day := self._exchange.trading) and not day.unsound:
                day.submit({"command": "spend_fault", "port": connection.account, "fault": fault})
        except Exception as error:
            self._lobby.fail(error)
        self._announced = active.summary(self._exchange)  # so that setting it again is news
        connection.close()
