"""One run: it listens, keeps the venue's time, follows the steps, and knows when to stop."""

import asyncio
import tempfile
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Self

from roundlot.gateway.common.address import Address
from roundlot.gateway.network import sockets
from roundlot.tools.certify import script
from roundlot.tools.certify.examiner import MOST_ENTRIES, Examiner
from roundlot.tools.certify.report import Report
from roundlot.tools.certify.venue import ExamVenue, configure
from roundlot.tools.certify.verdict import Verdict
from roundlot.tools.certify.wire_log import Source

_TICK_S = 0.05
_LINGER_S = 2.0  # for the client's last answers and its logout


class Certification:
    """`async with` listens, and `run` gives the report."""

    address: Address
    examiner: Examiner

    def __init__(
        self,
        address: Address,
        protocol: str,
        username: str,
        password: str,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.address = address
        self._login = protocol, username, password
        self._now_s = now_s
        self._cleanup = AsyncExitStack()
        self._failure: Exception | None = None
        self._ending = ""
        self._last_call_s = float("inf")

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as cleanup:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="roundlot-certify-"))
            venue = ExamVenue(configure(*self._login, Path(folder)), self._now_s, self._fail)
            cleanup.callback(venue.close)
            self.examiner = Examiner(venue, self._now_s)
            cleanup.push_async_callback(self._disconnect)
            listener = sockets.listen("--address", self.address)
            self.address = sockets.address_of(listener)
            loop = asyncio.get_running_loop()
            cleanup.callback((await loop.create_server(self.examiner.connect, sock=listener)).close)
            self._cleanup = cleanup.pop_all()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._cleanup.aclose()

    def stop(self, why: str, *, patient: bool = False) -> None:
        """`patient` first reads what the client has already sent."""
        self._ending = self._ending or why
        self._last_call_s = min(self._last_call_s, self._now_s() + _LINGER_S * patient)

    async def run(
        self, timeout_s: float | None, show: Callable[[dict[str, Verdict]], None] = lambda _: None
    ) -> Report:
        """The time-out starts again whenever a step begins or is settled."""
        examiner, record = self.examiner, self.examiner.record
        judged, verdicts = 0, script.judge(record)
        milestones: set[str] = set()
        moved_s = self._now_s()
        show(verdicts)
        while not self._ending or (examiner.taps and self._now_s() < self._last_call_s):
            await asyncio.sleep(_TICK_S)
            examiner.venue.tick()
            if self._failure:
                raise self._failure
            if judged < len(record.entries):
                judged, verdicts = len(record.entries), script.judge(record)
                show(verdicts)
            reached = examiner.cued | {name for name in verdicts if verdicts[name].settled}
            if not reached <= milestones:
                milestones, moved_s = milestones | reached, self._now_s()
            if all(verdict.settled for verdict in verdicts.values()):
                self.stop("every step was judged", patient=True)
            elif examiner.swamped:
                self.stop(f"the conversation passed {MOST_ENTRIES:,} messages")
            elif timeout_s is not None and self._now_s() - moved_s > timeout_s:
                self.stop(f"no step began or ended for {timeout_s:g} s")
        for tap in examiner.taps:
            tap.end(Source.EXAMINER)
        return Report(self._login[0], script.judge(record), self._ending, record.entries.copy())

    def end_session(self) -> None:
        """Tells a client that is still connected that there is no more."""
        self.examiner.venue.operator.end_day()

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error

    async def _disconnect(self) -> None:
        await asyncio.sleep(_TICK_S if self.examiner.taps else 0)  # for End of Session to leave
        for tap in list(self.examiner.taps):
            tap.outlet.abort()
        await asyncio.sleep(0)
