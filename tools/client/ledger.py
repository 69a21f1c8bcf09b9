"""The client keeps track here of its open orders, and of which report answers which request.

OUCH ignores a Cancel, Replace or Modify that has nothing to act on. But a port handles requests
strictly in order, so silence can be told from delay without a timer: a request is settled as
ignored once its order is known to be gone or small enough, or once a later request is answered.
"""

import asyncio
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, TypeVar, cast

from roundlot.tools.client import reports
from roundlot.tools.client.codec import ClientCodec
from roundlot.tools.client.errors import ClientError
from roundlot.tools.client.terms import Price, Side, Terms

Answer = TypeVar("Answer", covariant=True)


class Request(Generic[Answer]):
    """A request has been sent. Await it for the answer, any number of times or never."""

    __slots__ = ("_outcome", "_settled", "_waiters", "token")

    def __init__(self, token: str) -> None:
        self.token = token
        self._settled = False
        self._outcome: reports.Report | ClientError | None = None
        self._waiters: asyncio.Event | None = None  # made on demand: most are never awaited

    def __await__(self) -> Generator[Any, None, Answer]:
        if not self._settled:
            self._waiters = self._waiters or asyncio.Event()
            yield from self._waiters.wait().__await__()
        if isinstance(self._outcome, ClientError):
            raise self._outcome.with_traceback(None)
        return cast(Answer, self._outcome)

    def _settle(self, outcome: reports.Report | ClientError | None) -> None:
        self._settled, self._outcome = True, outcome
        if self._waiters:
            self._waiters.set()


@dataclass(slots=True)
class OpenOrder:
    """What a Replace repeats unless told otherwise, and the shares as last reported."""

    side: Side
    total: int  # for the whole chain, as Cancel, Replace and Modify count
    price: Price
    terms: Terms
    open: int = 0
    done: int = 0


class RequestKind(Enum):
    ORDER = auto()  # or anything else that is always answered under its own token
    QUERY = auto()
    PROBE = auto()  # its answer is the client's own business
    REPLACE = auto()
    CANCEL = auto()
    MODIFY = auto()


@dataclass(slots=True)
class Pending:
    kind: RequestKind
    request: Request[Any]
    packet: bytes
    target: str = ""  # the order that it changes; only such requests may go unanswered
    shares: int = 0  # the total that a Cancel or Modify asks for
    side: Side | None = None

    def answered_by(self, report: reports.Report, order: OpenOrder | None) -> bool:
        """`order` is as the report left it. Its shares tell apart several changes to one order."""
        if isinstance(report, reports.Canceled):
            if report.token != self.target or report.code != "U":
                return False
            return self._would_leave(order) and (
                self.kind is not RequestKind.MODIFY or order is None or not order.open
            )
        if report.token != self.request.token or self.kind is RequestKind.CANCEL:
            return False
        if self.kind is RequestKind.MODIFY:
            same_side = isinstance(report, reports.Modified) and report.side == self.side
            return same_side and self._would_leave(order)
        return isinstance(report, _ANSWERS)

    def _would_leave(self, order: OpenOrder | None) -> bool:
        return order is None or order.open == max(0, self.shares - order.done)


_ANSWERS = (
    reports.Opened,
    reports.Rejected,
    reports.AccountStatus,
    reports.MassCanceled,
    reports.EntryChanged,
)


class Ledger:
    """A ledger knows which orders are open, and settles each request with its answer."""

    def __init__(self, codec: ClientCodec) -> None:
        self._codec = codec
        self.orders: dict[str, OpenOrder] = {}  # open, or not yet answered
        self.pending: deque[Pending] = deque()
        self.whole_day = False  # it has seen every report since the first

    def is_gone(self, token: str) -> bool:
        """False for an open order, and for one that only an earlier login could know."""
        return token not in self.orders and (self.whole_day or self._codec.issued(token))

    def in_doubt(self, pending: Pending) -> bool:
        """Whether the venue may ignore the first request with no report to show why."""
        return pending.kind is RequestKind.MODIFY or pending.target not in self.orders

    def intended(self, token: str) -> tuple[Side, int]:
        """An order's side and total once the requests on their way have been carried out."""
        side, total = self.orders[token].side, self.orders[token].total
        for pending in self.pending:
            if pending.target == token and pending.kind is RequestKind.CANCEL:
                total = min(total, pending.shares)
            elif pending.target == token and pending.side:
                side, total = pending.side, pending.shares
        return side, total

    def add(self, pending: Pending) -> bool:
        """Whether it is worth sending."""
        self.pending.append(pending)
        if len(self.pending) == 1:
            self._drop_moot()
        return bool(self.pending)

    def record(self, report: reports.Report, message: bytes) -> Pending | None:
        """Returns the request that the report answers, if any."""
        order = self.orders.get(report.token)
        self._update(order, report, message)
        answered = self._answer(report, order)
        self._drop_moot()
        return answered

    def fail(self, error: ClientError) -> None:
        while self.pending:
            self._settle_first(error)

    def _update(self, order: OpenOrder | None, report: reports.Report, message: bytes) -> None:
        if isinstance(report, reports.Opened):
            if order is None:
                order = self.orders[report.token] = self._inherited(report, message)
            if isinstance(report, reports.Replaced):
                previous = self.orders.pop(report.previous_token, None)
                order.done = previous.done if previous else 0
            order.open = report.shares if report.live else 0
            order.side = cast(Side, report.side)
        elif order is None:
            return
        elif isinstance(report, reports.Executed | reports.SelfMatchPrevented):
            order.open -= report.shares
            order.done += report.shares
        elif isinstance(report, reports.Canceled):
            order.open -= report.shares
            if report.code == "Q":
                order.done += report.shares
        elif isinstance(report, reports.Modified):
            order.open, order.side = report.shares, cast(Side, report.side)
        if order.open <= 0:
            del self.orders[report.token]
        else:
            order.total = order.open + order.done

    def _inherited(self, report: reports.Opened, message: bytes) -> OpenOrder:
        """An order that an earlier login entered."""
        keys = "time_in_force", "display", "iso", "minimum"
        shown = cast(Terms, {key: getattr(report, key) for key in keys})
        terms = shown | self._codec.terms_of(report, message)
        price = "market" if report.price is None else report.price
        return OpenOrder(cast(Side, report.side), report.shares, price, terms)

    def _answer(self, report: reports.Report, order: OpenOrder | None) -> Pending | None:
        for ignored, pending in enumerate(self.pending):
            if pending.answered_by(report, order):
                for _ in range(ignored):
                    self._settle_first(None)
                self._settle_first(report)
                return pending
            if not pending.target:
                break
        return None

    def _drop_moot(self) -> None:
        """Only the first request can be judged, since each depends on those before it."""
        while self.pending and (first := self.pending[0]).target:
            order = self.orders.get(first.target)
            if order is None:
                moot = self.is_gone(first.target)
            else:
                moot = first.kind is RequestKind.CANCEL and first.shares >= order.open + order.done
            if not moot:
                return
            self._settle_first(None)

    def _settle_first(self, outcome: reports.Report | ClientError | None) -> None:
        first = self.pending.popleft()
        if first.kind is RequestKind.REPLACE and not isinstance(outcome, reports.Replaced):
            self.orders.pop(first.request.token, None)
        first.request._settle(outcome)
