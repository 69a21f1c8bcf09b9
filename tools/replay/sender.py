"""Sends a plan's steps through a Client, many at a time, and tallies what comes back."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Iterable

from roundlot.gateway.errors import VenueError
from roundlot.tools.client import reports
from roundlot.tools.client.client import Client
from roundlot.tools.client.ledger import Request
from roundlot.tools.client.terms import Side, dollars
from roundlot.tools.replay.events import BUY, SELL, Event
from roundlot.tools.replay.steps import Cancel, Enter, Step, Sweep
from roundlot.tools.replay.tally import Tally

_BATCH_EVENTS = 500  # two batches are in flight at most
_SIDES: dict[int, Side] = {BUY: "buy", SELL: "sell"}


class Sender:
    def __init__(self, client: Client, symbol: str) -> None:
        self.tally = Tally()
        self.sent: Counter[str] = Counter()
        self._client = client
        self._symbol = symbol
        self._latest: Request[object] | None = None

    async def run(
        self,
        plan: Iterable[tuple[Event, list[Step]]],
        speed: float | None,
        reached: Callable[[int], None],
    ) -> None:
        """`speed` is the file's seconds for each real one. `reached` is told lines of the file."""
        origin_s, earlier = None, None
        for count, (event, steps) in enumerate(plan, 1):
            if speed:
                if origin_s is None:
                    origin_s = time.monotonic() - event.time_s / speed
                early_s = origin_s + event.time_s / speed - time.monotonic()
                if early_s > 0:
                    self.collect()
                    reached(event.line)
                    await asyncio.sleep(early_s)
            for step in steps:
                self.send(step)
            if count % _BATCH_EVENTS == 0:
                await asyncio.sleep(0)  # the client writes when the loop turns
                if earlier:
                    await earlier
                earlier = self._latest
                self.collect()
                reached(event.line)
        await self._client.sync()
        self.collect()

    def send(self, step: Step) -> None:
        client = self._client
        if isinstance(step, Enter):
            order = step.order
            self._latest = client.enter(
                _SIDES[order.side],
                step.shares,
                self._symbol,
                dollars(order.price),
                time_in_force="extended",
                display="hidden" if step.hidden else "visible",
            )
            order.token, order.total = self._latest.token, step.shares
            self.sent["orders"] += 1
        elif isinstance(step, Cancel):
            # OUCH wants the size that remains, counting the shares that have executed.
            step.order.total -= step.shares or step.order.total
            self._latest = client.cancel(step.order.token, step.order.total)
            self.sent["cancels"] += 1
        elif isinstance(step, Sweep):
            worst, shares = step.fills[-1].order, sum(fill.shares for fill in step.fills)
            self._latest = client.enter(
                _SIDES[-worst.side], shares, self._symbol, dollars(worst.price), time_in_force="ioc"
            )
            self.tally.expect(self._latest.token, step.fills)
            self.sent["iocs"] += 1
        else:
            self.tally.miss(*step)

    def collect(self) -> None:
        for report in self._client.take():
            if isinstance(report, reports.Rejected) and report.reason == "invalid symbol":
                raise VenueError(
                    f"the venue does not list {self._symbol}; add it there, or choose one with "
                    "--symbol"
                )
            self.tally.record(report)

    async def clear(self) -> None:
        """Cancels whatever the replay has left on the book."""
        await self._client.sync()
        for token in self._client.open_orders:
            self._client.cancel(token)
        await self._client.sync()
