"""Each step of a load test logs in and out, since summing one up can outlast a session."""

import gc
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from roundlot.gateway.common.address import Address
from roundlot.gateway.common.errors import VenueError
from roundlot.protocol.soupbintcp import REPLACED
from roundlot.tools.feed import udp
from roundlot.tools.load.connection import LoadConnection
from roundlot.tools.load.generator import Generator
from roundlot.tools.load.login import cancel_afresh, connect, explain
from roundlot.tools.load.step import RateStep
from roundlot.tools.load.timeline import Timeline
from roundlot.tools.support.login import PortLogin


@dataclass(frozen=True)
class LoadTest:
    """A load test bids for one symbol on each of its logins, and times the answers."""

    logins: list[PortLogin]
    feed: Address | None = None
    interface: str = "127.0.0.1"
    symbol: str = "AAPL"
    price: int = 10_000
    timeout_s: float = 5

    def measure(self, rate: int, seconds: float, stopped: Callable[[], bool]) -> RateStep:
        orders = max(1, round(rate * seconds))
        timeline = Timeline(rate, orders, self.symbol.encode().ljust(8), self.price)
        with ExitStack() as stack:
            feed = self._listen(stack)
            connections = [connect(login, self.timeout_s, stack) for login in self.logins]
            if gc.isenabled():
                gc.disable()
                stack.callback(gc.enable)
            generator = Generator(timeline, connections, feed, time.perf_counter_ns, stopped)
            generator.run(round(self.timeout_s * 1e9))
        pairs = list(zip(self.logins, connections, strict=True))
        left_behind = sum(self._left_behind(*pair) for pair in pairs)
        step = RateStep(timeline)
        step.left_behind = left_behind
        step.faults = [f"{login}: {explain(each.fault)}" for login, each in pairs if each.fault]
        step.blocked_ns = max(each.blocked_ns for each in connections)
        step.limit = step.judge()
        return step

    def _listen(self, stack: ExitStack) -> socket.socket | None:
        if self.feed is None:
            return None
        line = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, udp.KERNEL_BYTES)
        line.setblocking(False)
        try:
            udp.join_group(line, self.feed, self.interface)
        except VenueError as error:
            raise VenueError(f"{error}; or do without, by --feed none") from None
        return line

    def _left_behind(self, login: PortLogin, connection: LoadConnection) -> int:
        tokens = [connection.codec.token(number) for number in connection.open]
        # Logging in again would throw off whoever has taken the port.
        may_return = connection.fault and not connection.fault.startswith(REPLACED)
        if tokens and may_return and cancel_afresh(login, tokens, self.timeout_s):
            return 0
        return len(tokens)
