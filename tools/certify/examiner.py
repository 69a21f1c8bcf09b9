"""Provokes each hard case, once, with the first suitable order in its symbol. It judges nothing."""

from collections.abc import Callable
from itertools import count

from roundlot.tools.certify.symbols import CHAIN, CROSS, GAP, HALT, IDLE, LOST, NOACK, SPLIT
from roundlot.tools.certify.tap import Tap
from roundlot.tools.certify.venue import ExamVenue
from roundlot.tools.certify.verdict import LEAST_SHARES
from roundlot.tools.certify.wire_log import Cue, Entry, Event, Ouch, Source, WireLog

MOST_ENTRIES = 20_000  # the script takes about a hundred
_INTO_A_REPORT = 10  # bytes


class Examiner:
    def __init__(self, venue: ExamVenue, now_s: Callable[[], float]) -> None:
        self.venue = venue
        self.record = WireLog()
        self.taps: set[Tap] = set()
        self.cued: set[str] = set()
        self._now_s = now_s
        self._started_s = now_s()
        self._numbers = count(1)
        self._idling: Ouch | None = None
        # By the type and target of a request: an Accepted, and the shares to fill just before it.
        self._ambushes: dict[tuple[str, str], tuple[Ouch, int]] = {}
        venue.operator.set_halted(HALT, True, "T1")

    def connect(self) -> Tap:
        return Tap(self, next(self._numbers))

    def note(self, connection: int, source: Source, event: Event) -> None:
        at_s = self._now_s() - self._started_s
        self.record.entries.append(Entry(at_s, connection, source, event))

    @property
    def swamped(self) -> bool:
        return len(self.record.entries) >= MOST_ENTRIES

    def relay(self, tap: Tap, request: Ouch) -> None:
        start = tap.outlet.end
        if request.type == "O" and request.stock == LOST and LOST not in self.cued:
            self._cue(tap, request)
            tap.cut(LOST, start)
            return
        if ambush := self._ambushes.pop((request.type, request.target), None):
            self._fill(*ambush)
        tap.forward(request)
        answers = [report for report in self._collect() if report.token == request.token]
        if request.type == "O" and answers and request.stock not in self.cued:
            self._provoke(tap, request, answers, start)

    def end_idling(self) -> None:
        """At a heartbeat. Also at a disconnect, so that a client with none can still go on."""
        accepted, self._idling = self._idling, None
        if accepted:
            self._fill(accepted, accepted.shares)

    def _provoke(self, tap: Tap, order: Ouch, answers: list[Ouch], start: int) -> None:
        """`start` is where the order's answers begin in the outlet."""
        if order.stock == HALT:
            self._cue(tap, order)
            self.venue.operator.set_halted(HALT, False, "")
        elif order.stock in (IDLE, SPLIT, CHAIN, CROSS, GAP, NOACK) and _rests(answers):
            self._cue(tap, order)
            self._play(tap, answers[0], start)

    def _play(self, tap: Tap, accepted: Ouch, start: int) -> None:
        symbol, part = accepted.stock, accepted.shares // 5
        if symbol == IDLE:
            self._idling = accepted
        elif symbol == SPLIT:
            tap.outlet.dribble(start)
            self._fill(accepted, part)
        elif symbol == CHAIN:
            self._fill(accepted, part)
            self._ambushes["U", accepted.token] = accepted, part
        elif symbol == CROSS:
            self._ambushes["X", accepted.token] = accepted, accepted.shares
        elif symbol == GAP:
            self._fill(accepted, part)
            unread = tap.outlet.end
            self._fill(accepted, part)
            self._fill(accepted, accepted.shares - 2 * part)
            tap.cut(GAP, unread + _INTO_A_REPORT)
        else:
            tap.cut(NOACK, start)

    def _cue(self, tap: Tap, order: Ouch) -> None:
        self.cued.add(order.stock)
        tap.note(Source.EXAMINER, Cue(order.stock, order))

    def _fill(self, accepted: Ouch, shares: int) -> None:
        self.venue.fill(accepted, shares)
        self._collect()

    def _collect(self) -> list[Ouch]:
        reports = self.venue.new_reports()
        for report in reports:
            self.note(0, Source.STREAM, report)
        return reports


def _rests(answers: list[Ouch]) -> bool:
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
