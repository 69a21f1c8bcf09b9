"""A plan's steps are sent through a Client here, and what comes back is tallied."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from roundlot.tools.client import reports
from roundlot.tools.client.client import Client
from roundlot.tools.client.ledger import Request
from roundlot.tools.client.terms import Side, Terms, dollars
from roundlot.tools.replay.events import BUY, SELL, BookEvent
from roundlot.tools.replay.steps import Cancel, Enter, Instruction, Ioc, Skip
from roundlot.tools.replay.tally import Tally

_BATCH_EVENTS = 500  # two batches are in flight at most
_SIDES: dict[int, Side] = {BUY: "buy", SELL: "sell"}
_VISIBLE: Terms = {"time_in_force": "extended", "display": "visible"}
_HIDDEN: Terms = {"time_in_force": "extended", "display": "hidden"}


class Sender:
    """A sender keeps many requests in flight, at the file's pace or flat out."""

    def __init__(self, client: Client, leave_out: Callable[[str], None]) -> None:
        """`leave_out` is told each symbol that the venue turns out not to list."""
        self.listed: dict[str, bool] = {}  # by symbol, once the venue has answered an order
        self.tally = Tally()
        self.sent: Counter[str] = Counter()
        self._client = client
        self._leave_out = leave_out
        self._early: defaultdict[str, list[Skip]] = defaultdict(list)  # before that answer
        self._turned_away: set[str] = set()  # the tokens of those first orders
        self._latest: Request[object] | None = None

    async def run(
        self,
        plan: Iterable[tuple[BookEvent, list[Instruction]]],
        speed: float | None,
        reached: Callable[[int], None],
        from_s: float = 0,
    ) -> None:
        """`speed` is the file's seconds for each real one, from the time of day `from_s` on.

        `reached` is told lines of the file.
        """
        origin_s, earlier = None, None
        for count, (event, steps) in enumerate(plan, 1):
            listed = self.listed.get(event.symbol)
            if speed and steps and listed is not False and event.time_s >= from_s:
                if origin_s is None:
                    origin_s = time.monotonic() - event.time_s / speed
                early_s = origin_s + event.time_s / speed - time.monotonic()
                if early_s > 0:
                    self.collect()
                    reached(event.line)
                    await asyncio.sleep(early_s)
            if listed is None:
                steps = await self._try_symbol(event.symbol, steps)
            for step in steps if listed is not False else []:
                self.send(step)
            if count % _BATCH_EVENTS == 0:
                await asyncio.sleep(0)  # the client writes when the loop turns
                if earlier:
                    await earlier
                earlier = self._latest
                self.collect()
                reached(event.line)
        for skips in self._early.values():
            for skip in skips:
                self.send(skip)
        await self._client.sync()
        self.collect()

    async def _try_symbol(self, symbol: str, steps: list[Instruction]) -> list[Instruction]:
        """Waits for the answer to a symbol's first order. Returns the steps still to be sent."""
        for done, step in enumerate(steps, 1):
            if isinstance(step, Skip):
                self._early[symbol].append(step)
                continue
            self.send(step)
            assert self._latest is not None
            answer = await self._latest
            unknown = isinstance(answer, reports.Rejected) and answer.reason == "invalid symbol"
            self.listed[symbol] = not unknown
            early = self._early.pop(symbol, [])
            if self.listed[symbol]:
                return [*early, *steps[done:]]
            self.sent["orders"] -= 1
            self._turned_away.add(self._latest.token)
            self._leave_out(symbol)
            break
        return []

    def send(self, step: Instruction) -> None:
        client = self._client
        if isinstance(step, Enter):
            order = step.order
            side, price = _SIDES[order.side], dollars(order.price)
            terms = _HIDDEN if step.hidden else _VISIBLE
            self._latest = client.enter(side, step.shares, order.symbol, price, **terms)
            order.token, order.total = self._latest.token, step.shares
            self.sent["orders"] += 1
        elif isinstance(step, Cancel):
            # OUCH wants the size that remains, counting the shares that have executed.
            step.order.total -= step.shares or step.order.total
            self._latest = client.cancel(step.order.token, step.order.total)
            self.sent["cancels"] += 1
        elif isinstance(step, Ioc):
            worst, shares = step.fills[-1].order, sum(fill.shares for fill in step.fills)
            side, price = _SIDES[-worst.side], dollars(worst.price)
            self._latest = client.enter(side, shares, worst.symbol, price, time_in_force="ioc")
            self.tally.expect(self._latest.token, step.fills)
            self.sent["iocs"] += 1
        else:
            self.tally.miss(*step)

    def collect(self) -> None:
        for report in self._client.take():
            if report.token not in self._turned_away:
                self.tally.record(report)

    async def clear(self) -> None:
        """Cancels whatever the replay has left on the book."""
        await self._client.sync()
        for token in self._client.open_orders:
            self._client.cancel(token)
        await self._client.sync()
