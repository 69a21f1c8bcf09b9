"""Planning turns what a book did into the orders that would make it do so again.

A planner keeps the file's book, and the venue's in step with it, without waiting to hear from the
venue. It never arranges for an execution to hit the right order: the venue's matching decides.
docs/reference/replay.md gives the reason for each rule.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from roundlot.engine.order import MAX_SHARES
from roundlot.engine.prices import is_valid
from roundlot.tools.replay.book import RecordedBook, RecordedOrder
from roundlot.tools.replay.events import BookEvent, EventKind, MarketFile
from roundlot.tools.replay.first_pass import FirstPass
from roundlot.tools.replay.steps import Cancel, Enter, Execution, Instruction, Ioc, Miss, Skip

ADJUSTMENTS = {
    "inferred": "orders never added in the file were inferred from what left them",
    "requeued": "orders were entered again, to keep the file's queue",
    "withdrawn": "orders were withdrawn, having left the file's levels unseen",
    "held_back": "orders were held back, because they would cross the book",
    "ignored": "rows were ignored: auctions, halts, or cancels of closed orders",
}


class Planner:
    """A planner reads a file's events, and yields the instructions that each calls for."""

    def __init__(self, source: MarketFile, survey: FirstPass) -> None:
        self.adjustments: Counter[str] = Counter()
        self.events = 0
        self._source = source
        self._survey = survey
        self._books: defaultdict[str, RecordedBook] = defaultdict(RecordedBook)
        self._book: RecordedBook  # the event's
        self._orders: dict[int, RecordedOrder] = {}
        self._unlisted = sorted(survey.unlisted, reverse=True)  # those not yet entered
        self._steps: list[Instruction] = []
        self._fills: list[Execution] = []  # of the IOC being gathered
        self._gathered = 0
        self._event: BookEvent

    def __iter__(self) -> Iterator[tuple[BookEvent, list[Instruction]]]:
        """The steps that are due, each time that they bring the venue level with an event."""
        started = False
        for event in self._source:
            if started and not self._continues_ioc(event):
                yield self._event, self._take()
            self._event, started = event, True
            if event.kind is EventKind.IDLE:
                continue
            self.events += 1
            self._book = self._books[event.symbol]
            if event.kind is EventKind.ADD:
                self._infer_up_to(event.order)
                self._add(event)
            elif event.kind is EventKind.EXECUTE_HIDDEN:
                self._execute_hidden(event)
            elif event.kind is EventKind.OTHER:
                self.adjustments["ignored"] += 1
            else:
                if event.order in self._survey.unlisted:
                    self._infer_up_to(event.order)
                (self._execute if event.kind is EventKind.EXECUTE else self._cancel)(event)
        if started:
            yield self._event, self._take()

    def _take(self) -> list[Instruction]:
        self._end_ioc()
        steps, self._steps = self._steps, []
        return steps

    def _continues_ioc(self, event: BookEvent) -> bool:
        if not self._fills or event.kind not in (EventKind.EXECUTE, EventKind.EXECUTE_HIDDEN):
            return False
        last = self._fills[-1].order
        return (
            event.time_s == self._event.time_s
            and (event.symbol, event.side) == (last.symbol, last.side)
            and (event.kind is EventKind.EXECUTE_HIDDEN or event.order != last.reference)
            and event.price * event.side <= last.rank
            and self._gathered + event.shares <= MAX_SHARES
        )

    def _end_ioc(self) -> None:
        if self._fills:
            self._steps.append(Ioc(self._fills))
            self._fills, self._gathered = [], 0

    def _step(self, step: Instruction) -> None:
        self._end_ioc()
        self._steps.append(step)

    def _infer_up_to(self, reference: int) -> None:
        """An unlisted order arrived when the exchange's references passed its own."""
        while self._unlisted and self._unlisted[-1] <= reference:
            self.adjustments["inferred"] += 1
            self._add(self._survey.unlisted[self._unlisted.pop()])

    def _add(self, event: BookEvent) -> None:
        earlier = self._orders.get(event.order)
        if earlier and earlier.queued:
            self._withdraw(earlier)
        order = RecordedOrder(event.order, event.side, event.price, event.shares, event.symbol)
        self._orders[event.order] = order
        if not self._place(order, evicting=event.kind is EventKind.ADD):
            self.adjustments["held_back"] += 1

    def _place(self, order: RecordedOrder, evicting: bool = True) -> bool:
        while crossed := self._book.first(-order.side, -order.rank):
            if not (evicting and self._doubtful(crossed)):
                return False
            self._withdraw(crossed)
        behind = self._book.add(order)
        self._step(Enter(order, order.shares))
        self._requeue(behind)
        return True

    def _doubtful(self, order: RecordedOrder) -> bool:
        """Whether the file leaves room for the order not to be on the book now."""
        return self._abandoned(order) or order.reference in self._survey.unlisted

    def _abandoned(self, order: RecordedOrder) -> bool:
        return self._survey.unfinished.get(order.reference, self._event.line) < self._event.line

    def _withdraw(self, order: RecordedOrder) -> None:
        self.adjustments["withdrawn"] += 1
        self._book.remove(order)
        self._step(Cancel(order))

    def _requeue(self, orders: list[RecordedOrder]) -> None:
        # Not by Replace, which keeps an order's place on most rulebooks.
        for order in orders:
            self._step(Cancel(order))
            if order.shares:
                self.adjustments["requeued"] += 1
                self._step(Enter(order, order.shares))

    def _cancel(self, event: BookEvent) -> None:
        order = self._orders.get(event.order)
        if order is None:
            self.adjustments["ignored"] += 1
            return
        whole = event.kind is EventKind.DELETE or event.shares >= order.shares
        if order.queued:
            self._step(Cancel(order, None if whole else event.shares))
        self._reduce(order, order.shares if whole else event.shares)

    def _reduce(self, order: RecordedOrder, shares: int) -> None:
        order.shares -= shares
        if not order.shares:
            del self._orders[order.reference]
            if order.queued:
                self._book.remove(order)

    def _execute(self, event: BookEvent) -> None:
        order = self._orders.get(event.order)
        if not order or event.shares > order.shares or not (order.queued or self._place(order)):
            self._steps.append(Skip(event.line, False, Miss.NOT_RESTING))
            if order:
                self._cancel(event)
            return
        first = self._first_in_line(order)
        if first is order:
            self._gather(Execution(event.line, order, event.shares, event.price))
            self._reduce(order, event.shares)
            return
        # The venue will fill the wrong orders, so all within reach are then put back as they were.
        self._step(Ioc([Execution(event.line, order, event.shares, event.price, False, first)]))
        reached = self._book.down_to(order.side, order.rank)
        self._reduce(order, event.shares)
        self._requeue(reached)

    def _first_in_line(self, order: RecordedOrder) -> RecordedOrder | None:
        """At the order's price or better, once those that must have gone unseen are withdrawn."""
        while (first := self._book.first(order.side, order.rank)) and first is not order:
            if not (self._abandoned(first) or (first.rank > order.rank and self._doubtful(first))):
                break
            self._withdraw(first)
        return first

    def _execute_hidden(self, event: BookEvent) -> None:
        order = RecordedOrder(0, event.side, event.price, event.shares, event.symbol)
        if not is_valid(order.price, 0):
            self._steps.append(Skip(event.line, True, Miss.SUB_PENNY))
        elif self._book.first(order.side, order.rank):
            self._steps.append(Skip(event.line, True, Miss.BEHIND_DISPLAYED))
        elif self._book.first(-order.side, -order.rank):
            self._steps.append(Skip(event.line, True, Miss.CROSSES_DISPLAYED))
        else:
            self._steps.append(Enter(order, order.shares, hidden=True))  # ahead of its IOC
            self._gather(Execution(event.line, order, event.shares, event.price, True))

    def _gather(self, fill: Execution) -> None:
        self._fills.append(fill)
        self._gathered += fill.shares
