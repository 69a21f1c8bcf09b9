"""The venue's own Executed reports are held against the file's executions here."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from roundlot.tools.client import reports
from roundlot.tools.client.terms import dollars
from roundlot.tools.replay.steps import Execution, Miss


class _Match(NamedTuple):
    resting: str  # its token; empty if the order is someone else's
    shares: int
    price: Decimal


@dataclass
class Score:
    reproduced: int = 0
    missed: dict[Miss, list[int]] = field(default_factory=dict)  # lines of the file

    @property
    def total(self) -> int:
        return self.reproduced + sum(map(len, self.missed.values()))


@dataclass
class _SentIoc:
    # Tokens are noted when the IOC is sent, since its orders may be entered again at once.
    # Each execution has its resting order's, and the passed-over one's.
    expected: list[tuple[Execution, str, str]]
    open: int
    trades: list[_Match] = field(default_factory=list)


class Tally:
    """A tally counts the executions that were reproduced, and finds why each other was not."""

    def __init__(self) -> None:
        self.visible = Score()
        self.hidden = Score()
        self.rejects: Counter[str] = Counter()
        self.stray_fills = 0
        self._rejected: set[str] = set()
        self._iocs: dict[str, _SentIoc] = {}
        self._resting: reports.Executed | None = None  # a match is reported to this side first

    def expect(self, token: str, fills: list[Execution]) -> None:
        expected = [(f, f.order.token, f.passed_over.token if f.passed_over else "") for f in fills]
        self._iocs[token] = _SentIoc(expected, sum(fill.shares for fill in fills))

    def miss(self, line: int, hidden: bool, cause: Miss) -> None:
        (self.hidden if hidden else self.visible).missed.setdefault(cause, []).append(line)

    def record(self, report: reports.Report) -> None:
        ioc = self._iocs.get(report.token)
        if isinstance(report, reports.Rejected):
            self.rejects[report.reason] += 1
            self._rejected.add(report.token)
        if ioc is None:
            if isinstance(report, reports.Executed):
                self._resting = report
                self.stray_fills += 1  # until an IOC claims it
            return
        if isinstance(report, reports.Executed):
            resting = self._resting
            token = resting.token if resting and resting.match == report.match else ""
            self.stray_fills -= bool(token)
            ioc.trades.append(_Match(token, report.shares, report.price))
        if isinstance(report, reports.Executed | reports.Canceled | reports.SelfMatchPrevented):
            ioc.open -= report.shares
        if not ioc.open or isinstance(report, reports.Rejected):
            self._judge(report.token, self._iocs.pop(report.token))

    def _judge(self, token: str, ioc: _SentIoc) -> None:
        unclaimed = Counter(ioc.trades)
        filled = {trade.resting for trade in ioc.trades}
        for fill, resting, passed_over in ioc.expected:
            wanted = _Match(resting, fill.shares, dollars(fill.price))
            if unclaimed[wanted]:
                unclaimed[wanted] -= 1
                (self.hidden if fill.hidden else self.visible).reproduced += 1
                continue
            cause = Miss.UNEXPLAINED
            if token in self._rejected or resting in self._rejected:
                cause = Miss.REJECTED
            elif "" in filled:
                cause = Miss.OTHER_ORDERS
            elif passed_over in filled:
                cause = Miss.OUT_OF_TURN
            elif unclaimed[wanted._replace(price=dollars(fill.order.price))]:
                cause = Miss.OTHER_PRICE
            self.miss(fill.line, fill.hidden, cause)
