"""A certification is one run: it listens, follows the steps, and knows when to stop."""

import asyncio
import tempfile
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Self

from roundlot.gateway.app.assembly import TICK_S, Assembly, real_machine
from roundlot.gateway.common.address import Address
from roundlot.gateway.common.errors import ConfigError
from roundlot.gateway.common.listening import address_of, listen
from roundlot.gateway.config.load import validate
from roundlot.tools.certify import script, symbols
from roundlot.tools.certify.examiner import MOST_ENTRIES, PORT, Examiner
from roundlot.tools.certify.judges.session import SILENCE_LIMIT_S
from roundlot.tools.certify.scorecard import Scorecard
from roundlot.tools.certify.verdict import Verdict
from roundlot.tools.certify.wire_log import Speaker

_LINGER_S = 2.0  # for the client's last answers and its logout


class Certification(AsyncExitStack):
    """A certification listens within `async with`, and its `run` gives the scorecard."""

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
        super().__init__()
        self.address = address
        self._port = {"protocol": protocol, "username": username, "password": password}
        self._now_s = now_s
        self._failure: Exception | None = None
        self._ending = ""
        self._last_call_s = float("inf")

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as cleanup:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="roundlot-certify-"))
            tables = {
                "symbols": {symbol: {} for symbol in symbols.ALL},
                "ports": {PORT: self._port},
                "limits": {"silence_seconds": SILENCE_LIMIT_S},
            }
            try:
                config = validate(tables, "certify", Path(folder))
            except ConfigError as error:
                raise ConfigError(str(error).replace(f"certify: ports.{PORT}.", "--")) from None
            machine = cleanup.enter_context(real_machine(config.venue.data_dir))
            machine = machine._replace(steady_s=self._now_s)
            venue = Assembly(config, "certify", machine, self._fail, feed_lines=[])
            venue.exchange.open()
            cleanup.callback(venue.exchange.stop)
            self.examiner = Examiner(venue, self._port["protocol"])
            cleanup.push_async_callback(self._disconnect)
            listener = listen("--address", self.address)
            self.address = address_of(listener)
            loop = asyncio.get_running_loop()
            cleanup.callback((await loop.create_server(self.examiner.connect, sock=listener)).close)
            self.push_async_exit(cleanup.pop_all())
        return self

    def stop(self, why: str, *, patient: bool = False) -> None:
        """`patient` first reads what the client has already sent."""
        self._ending = self._ending or why
        self._last_call_s = min(self._last_call_s, self._now_s() + _LINGER_S * patient)

    async def run(
        self, timeout_s: float | None, show: Callable[[dict[str, Verdict]], None] = lambda _: None
    ) -> Scorecard:
        """The time-out starts again whenever a step begins or is settled."""
        examiner, log = self.examiner, self.examiner.log
        judged, verdicts = 0, script.judge(log)
        milestones: set[str] = set()
        moved_s = self._now_s()
        show(verdicts)
        while not self._ending or (examiner.taps and self._now_s() < self._last_call_s):
            await asyncio.sleep(TICK_S)
            examiner.venue.tick()
            if self._failure:
                raise self._failure
            if judged < len(log.entries):
                judged, verdicts = len(log.entries), script.judge(log)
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
            tap.end(Speaker.EXAMINER)
        verdicts = script.judge(log)
        return Scorecard(self._port["protocol"], verdicts, self._ending, log.entries.copy())

    def end_session(self) -> None:
        """Tells a client that is still connected that there is no more."""
        self.examiner.operator.end_day()

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error

    async def _disconnect(self) -> None:
        await asyncio.sleep(TICK_S if self.examiner.taps else 0)  # for End of Session to leave
        for tap in list(self.examiner.taps):
            tap.abort()
        await asyncio.sleep(0)
