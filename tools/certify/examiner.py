"""The examiner provokes each hard case, once, with the first suitable order in its symbol.

Every call on the venue takes effect before it returns, so the examiner chooses who wins a race.
"""

from itertools import count

from roundlot.gateway.app.assembly import Assembly
from roundlot.gateway.app.local_operator import LocalOperator
from roundlot.protocol import soupbintcp as soup
from roundlot.protocol.ouch import VERSIONS
from roundlot.protocol.prices import to_text
from roundlot.tools.certify.symbols import CHAIN, CROSS, GAP, HALT, IDLE, LOST, NOACK, SPLIT
from roundlot.tools.certify.tap import ExamTap
from roundlot.tools.certify.verdict import LEAST_SHARES
from roundlot.tools.certify.wire_log import Cue, LogEntry, Logged, OuchMessage, Speaker, WireLog
from roundlot.tools.client.ouch42 import Ouch42Codec

PORT = "client"
MOST_ENTRIES = 20_000  # the script takes about a hundred
_INTO_A_REPORT = 10  # bytes
_OTHER_SIDE = "(other side)"


class Examiner:
    """The examiner relays the client's orders to the venue, and stages each step's hard case."""

    def __init__(self, venue: Assembly, protocol: str) -> None:
        self.venue = venue
        self.operator = LocalOperator(venue.exchange, "certify")
        self.version = VERSIONS[protocol]
        self.log = WireLog()
        self.taps: set[ExamTap] = set()
        self.cued: set[str] = set()
        self._started_s = venue.machine.steady_s()
        self._codec = Ouch42Codec()  # for the other side's orders
        self._numbers = count(1)
        self._idling: OuchMessage | None = None
        # By the type and target of a request: an Accepted, and the shares to fill just before it.
        self._ambushes: dict[tuple[str, str], tuple[OuchMessage, int]] = {}
        self.operator.set_halted(HALT, True, "T1")
        self.operator.set_internal_ports({_OTHER_SIDE: {}})
        self._collected = len(self.operator.reports(PORT, 1))

    def connect(self) -> ExamTap:
        return ExamTap(self, self.venue.connect(PORT), next(self._numbers))

    def note(self, connection: int, source: Speaker, event: Logged) -> None:
        at_s = self.venue.machine.steady_s() - self._started_s
        self.log.entries.append(LogEntry(at_s, connection, source, event))

    @property
    def swamped(self) -> bool:
        return len(self.log.entries) >= MOST_ENTRIES

    def relay(self, tap: ExamTap, request: OuchMessage) -> None:
        start = tap.output.end
        if request.type == "O" and request.stock == LOST and LOST not in self.cued:
            self._cue(tap, request)
            tap.cut(LOST, start)
            return
        if ambush := self._ambushes.pop((request.type, request.target), None):
            self._fill(*ambush)
        tap.connection.data_received(soup.packet("U", request.raw))
        answers = [report for report in self._collect() if report.token == request.token]
        if request.type == "O" and answers and request.stock not in self.cued:
            self._provoke(tap, request, answers, start)

    def end_idling(self) -> None:
        """At a heartbeat. Also at a disconnect, so that a client with none can still go on."""
        accepted, self._idling = self._idling, None
        if accepted:
            self._fill(accepted, accepted.shares)

    def _provoke(
        self, tap: ExamTap, order: OuchMessage, answers: list[OuchMessage], start: int
    ) -> None:
        """`start` is where the order's answers begin in the output."""
        if order.stock == HALT:
            self._cue(tap, order)
            self.operator.set_halted(HALT, False, "")
        elif order.stock in (IDLE, SPLIT, CHAIN, CROSS, GAP, NOACK) and _rests(answers):
            self._cue(tap, order)
            self._play(tap, answers[0], start)

    def _play(self, tap: ExamTap, accepted: OuchMessage, start: int) -> None:
        symbol, part = accepted.stock, accepted.shares // 5
        if symbol == IDLE:
            self._idling = accepted
        elif symbol == SPLIT:
            end = tap.output.end
            self._fill(accepted, part)
            tap.dribble(start, end)
        elif symbol == CHAIN:
            self._fill(accepted, part)
            self._ambushes["U", accepted.token] = accepted, part
        elif symbol == CROSS:
            self._ambushes["X", accepted.token] = accepted, accepted.shares
        elif symbol == GAP:
            self._fill(accepted, part)
            unread = tap.output.end
            self._fill(accepted, part)
            self._fill(accepted, accepted.shares - 2 * part)
            tap.cut(GAP, unread + _INTO_A_REPORT)
        else:
            tap.cut(NOACK, start)

    def _cue(self, tap: ExamTap, order: OuchMessage) -> None:
        self.cued.add(order.stock)
        tap.note(Speaker.EXAMINER, Cue(order.stock, order))

    def _fill(self, accepted: OuchMessage, shares: int) -> None:
        if not self.venue.exchange.trading:
            return
        side = ord("S" if accepted.fields["side"] == "B" else "B")
        stock, price = accepted.stock.encode().ljust(8), to_text(accepted.fields["price"])
        token = self._codec.new_token()
        order = self._codec.enter(token, side, shares, stock, price, {"time_in_force": "ioc"})
        self.operator.send(_OTHER_SIDE, order)
        self._collect()

    def _collect(self) -> list[OuchMessage]:
        """Logs the client's new reports, whether or not it is connected."""
        fresh = self.operator.reports(PORT, self._collected + 1)
        self._collected += len(fresh)
        reports = [OuchMessage(self.version.outbound, report) for report in fresh]
        for report in reports:
            self.note(0, Speaker.STREAM, report)
        return reports


def _rests(answers: list[OuchMessage]) -> bool:
    """Whether the order is on the book, where a plain order at its price will trade with it."""
    first = answers[0]
    terms = first.fields | first.tags
    pegged = "M" in (terms.get("display"), terms.get("price_type")) or terms.get("stop_price")
    return (
        [answer.type for answer in answers] == ["A"]
        and first.shares >= LEAST_SHARES
        and terms["cross_type"] == "N"
        and not (pegged or terms.get("minimum"))
    )
