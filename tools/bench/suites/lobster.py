"""The engine runs alone on real order flow. books.py says what is timed.

An execution becomes an immediate-or-cancel order from the other side. A partial cancel becomes a
cancel and a new order, since liquibook requeues a reduced order and the books would otherwise
differ. Hidden executions, and rows about orders that the file never added, are left out.
"""

from collections.abc import Iterable, Iterator

from roundlot.engine.order import MAX_SHARES
from roundlot.engine.prices import is_valid
from roundlot.tools.bench.books import IMMEDIATE, Action, Workload, cancel, race
from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench, BenchError, MissingError
from roundlot.tools.replay.events import BUY, BookEvent, EventKind
from roundlot.tools.replay.lobster import Lobster

_REMOVALS = EventKind.REDUCE, EventKind.DELETE, EventKind.EXECUTE


def run(bench: Bench) -> Iterator[Figure]:
    if bench.lobster is None:
        raise MissingError("the lobster suite needs a message file: add --lobster FILE")
    timed = list(steps(Lobster(bench.lobster, "BENCH")))
    if not timed:
        raise BenchError(f"{bench.lobster}: it adds no orders, so there is nothing to time")
    yield race(bench, "Engine, LOBSTER file", Workload([], timed[: bench.size(len(timed))]))


def steps(events: Iterable[BookEvent]) -> Iterator[Action]:
    added: dict[int, Action] = {}  # by the file's order id, with the shares that it has left
    for event in events:
        if event.kind is EventKind.ADD:
            if event.shares <= MAX_SHARES and is_valid(event.price, 0):
                added[event.order] = event.line, event.side == BUY, event.shares, event.price
                yield added[event.order]
        elif event.kind in _REMOVALS and event.order in added:
            number, buy, shares, price = added.pop(event.order)
            removed = shares if event.kind is EventKind.DELETE else min(shares, event.shares)
            executed = event.kind is EventKind.EXECUTE
            yield (IMMEDIATE, not buy, removed, price) if executed else cancel(number)
            if removed < shares:
                added[event.order] = number, buy, shares - removed, price
                if not executed:
                    yield added[event.order]
