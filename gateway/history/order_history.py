"""One order's history, from a replay of the day's journal into a scratch venue.

The journal has what each client was told, but only the engine knows why. So the day is decided
again, with the messages about this order handled one at a time to see what each of them did.
"""

import json
from dataclasses import dataclass, replace
from itertools import groupby

from roundlot.engine import events as e
from roundlot.engine.reasons import Reason
from roundlot.engine.rulebooks import Rulebook
from roundlot.gateway.common.errors import Refused, Unknown
from roundlot.gateway.history import words
from roundlot.gateway.history.chain import first_of_chain
from roundlot.gateway.history.explain import explain
from roundlot.gateway.history.lines import INBOUND
from roundlot.gateway.history.messages import spellings, token_in
from roundlot.gateway.history.trace import Missed, Trace
from roundlot.gateway.journal import record
from roundlot.gateway.journal.blocks import read_blocks
from roundlot.gateway.journal.record import CONTROL, NOTE, Record
from roundlot.gateway.journal.storage import File
from roundlot.gateway.state.day import Command, DayState
from roundlot.gateway.state.port import Port
from roundlot.protocol import soupbintcp
from roundlot.protocol.describe import describe
from roundlot.protocol.framing import payloads


@dataclass(frozen=True)
class Step:
    time_ns: int
    utc_offset_s: int
    token: str
    kind: str
    text: str
    reasons: tuple[str, ...]
    match: int | None


class OrderHistory:
    """Made by replaying `journal`. `port` is the running venue's, and is only read."""

    def __init__(self, journal: File, port: Port, name: str) -> None:
        first = first_of_chain(journal, port, name)
        if first is None:
            raise Unknown(f"port {port.name!r} has sent no order {name!r} today")
        self.steps: list[Step] = []
        self.tokens = {first: None}  # of the chain, in order
        self.trace = Trace()
        self._state = DayState(self.trace)
        self._stream = port.stream
        self._first = first
        self._spellings = spellings(first)  # of the first and the latest token
        self._matches_told = 0
        self._time = 0, 0
        for offset, sealed in read_blocks(journal):
            if not self._replay(sealed):
                raise Refused(
                    f"another version of Roundlot decided the record at offset {offset} "
                    "differently, so its reasons are lost; `roundlot journal show --token` "
                    "lists the order's messages"
                )

    def _replay(self, sealed: bytes) -> bool:
        stored, state = Record(sealed, 0), self._state
        source, command = stored.source, stored.command
        if source == NOTE:
            return True
        self._time = stored.time_ns, stored.utc_offset_s
        state.advance(*self._time)
        if source == CONTROL:
            self._control(json.loads(command))
        elif source == self._stream and any(part in command for part in self._spellings):
            for data in payloads(command, soupbintcp.HEADER_BYTES):
                self._handle(state.streams[source - 1], data)
        else:
            state.streams[source - 1].handle(command)
        if self.trace.pending:
            self._tell_events()
        return record.encode(*self._time, source, command, state.batch.outboxes) == sealed

    def _control(self, command: Command) -> None:
        self._tell_events()
        order, kind = self.trace.order, command["command"]
        if order and kind == "break_trade" and command["match"] in self.trace.matches:
            text = f"the operator broke trade {command['match']}"
            self._tell(self._latest, "broken", text, match=command["match"])
        if order and self.open_shares and kind == "halt" and command["symbol"] == order.book.symbol:
            what = "halted" if command["halted"] else "resumed"
            self._tell(self._latest, what, f"trading in {order.book.symbol} is {what}")
        if self.open_shares and kind == "end_day":
            self._tell(self._latest, "day_ended", "the trading day ends")
        self._state.control(command)

    def _handle(self, port: Port, data: bytes) -> None:
        self._tell_events()
        message = describe(INBOUND[port.settings.protocol], data)
        packet = soupbintcp.packet("U", data)
        token, named = token_in(message) or "", token_in(message, "existing_") or token_in(message)
        if message["type"] not in "OUXM" or named not in self.tokens:
            port.handle(packet)
            return
        self._tell(token, "received", words.received(message))
        was_open, rejects = self.open_shares > 0 and named == self._latest, dict(port.rejects)
        to_inject = _rejects_to_inject(port)
        self.trace.adopting = True
        port.handle(packet)
        self.trace.adopting = False
        if self.trace.pending:
            self._tell_events()
            return
        reject = next((r for r, count in port.rejects.items() if count != rejects.get(r)), None)
        if reject is None:
            self._tell(token, "ignored", words.ignored(message, was_open))
        elif _rejects_to_inject(port) < to_inject:
            self._tell(token, "rejected", words.INJECTED, ("reject_orders",))
        else:
            why = words.port_reject(reject, port.settings.stored, port.open_orders)
            self._tell(token, "rejected", f"rejected: {why}", (reject.name.lower(),))

    def _tell_events(self) -> None:
        for is_own, events in groupby(self.trace.take(), self._is_own):
            if is_own:
                self._tell_own(list(events))
                continue
            for event in events:
                if isinstance(event, e.Traded):
                    self._tell_own([replace(event, order=event.resting, resting=event.order)])
                elif isinstance(event, Missed):
                    text = words.missed(event, self._rulebook)
                    self._tell(event.order, "passed_over", text, (event.reason.name.lower(),))

    def _is_own(self, event: e.Event) -> bool:
        """Whether it is part of the order's own passage through the book."""
        if isinstance(event, e.Replaced):
            self.tokens[event.order] = None
            self._spellings = spellings(self._first) + spellings(event.order)
        if isinstance(event, e.Traded):
            return event.order in self.tokens
        return not isinstance(event, Missed)

    def _tell_own(self, events: list[e.Event]) -> None:
        first, order = events[0], self.trace.order
        if order and isinstance(first, e.Accepted) and first.reason is Reason.AS_ENTERED:
            self._tell(first.order, "accepted", words.accepted(order, first.minimum))
        for sentence in explain(events, self._rulebook):
            event, match = sentence.event, None
            if isinstance(event, e.Traded):
                match = self.trace.matches[self._matches_told]
                self._matches_told += 1
            reasons = tuple(reason.name.lower() for reason in sentence.reasons)
            self._tell(event.order, type(event).__name__.lower(), str(sentence), reasons, match)

    def _tell(
        self,
        token: str,
        kind: str,
        text: str,
        reasons: tuple[str, ...] = (),
        match: int | None = None,
    ) -> None:
        self.steps.append(Step(*self._time, token, kind, text, reasons, match))

    @property
    def open_shares(self) -> int:
        return self.trace.order.open_shares if self.trace.order else 0

    @property
    def _latest(self) -> str:
        return next(reversed(self.tokens))

    @property
    def _rulebook(self) -> Rulebook:
        assert self.trace.book is not None
        return self.trace.book.rulebook


def _rejects_to_inject(port: Port) -> int:
    return port.faults.left["reject_orders"] if port.faults else 0
