"""A real venue with every feed service, and a bad network between it and a reader."""

import asyncio
import random
import socket
from contextlib import asynccontextmanager, suppress

import pytest

from roundlot.gateway.exchange.operations import Operations
from roundlot.protocol.framing import payloads
from roundlot.tools import Feed
from tests.support.config import PASSWORD
from tests.support.orders import enter
from tests.support.process import PATIENCE_S
from tests.tools.live import running

SERVICES = dict.fromkeys(["retransmit", "snapshot", "tcp"], "127.0.0.1:0")


def free_address(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


class Venue:
    def __init__(self, live):
        self.live, self.server = live, live.server
        self.addresses = live.server.addresses()["feed"]
        self.operator = Operations(live.server.exchange, "test")
        self._orders = self.sent

    @property
    def day(self):
        return self.server.exchange.sequencer

    @property
    def sent(self):
        return self.day.streams.get(0).next_sequence - 1

    def journal(self):
        """Every message of the feed so far."""
        found = []
        while len(found) < self.sent:
            found += payloads(self.day.streams.get(0).read(len(found) + 1)[1])
        return found

    def submit(self, messages, port="alice"):
        packets = b"".join((len(m) + 1).to_bytes(2) + b"U" + m for m in messages)
        self.day.submit_orders(self.day.state.ports[port], packets)

    def rest(self, count):
        """Adds that many orders, and so that many messages."""
        terms, first = enter("", "B", 100, "10.00")[15:], self._orders
        self._orders += count
        self.submit(b"O%014d" % number + terms for number in range(first, self._orders))

    def end_day_unheard(self):
        """Loses the day's last packets, and starts the next. Returns the ended day's feed."""
        self.operator.set_feed_faults({"a": {"outage": True}})
        self.operator.end_day()
        self.operator.set_feed_faults({})
        whole = self.journal()
        self.operator.start_day()
        return whole

    def feed(self, by="udp", **options):
        keys = ["snapshot", *(["tcp"] if by == "tcp" else ["address", "address_b", "retransmit"])]
        return Feed(**{key: self.addresses[key] for key in keys} | {"password": PASSWORD} | options)


@asynccontextmanager
async def serving(folder, feed=(), **changes):
    table = SERVICES | {"address": free_address()} | dict(feed)
    async with running(folder, feed=table, **changes) as live:
        yield Venue(live)


@pytest.fixture
async def venue(tmp_path):
    async with serving(tmp_path) as made:
        yield made


async def read(feed, count=None):
    """That many messages, or all until the session ends."""
    async with asyncio.timeout(PATIENCE_S):
        if count is None:
            return [message async for message in feed]
        return [await anext(feed) for _ in range(count)]


class BadPath:
    """Passes datagrams to `target`, and the target's back. It drops, doubles and reorders both."""

    def __init__(self, seed, target="127.0.0.1:0"):
        self.faults = dict.fromkeys(["dropped", "reordered", "doubled"], 0)
        self.packets = 0
        self._random = random.Random(seed)
        self._late = []
        self.aim(target)

    def aim(self, target):
        self._target = ("127.0.0.1", int(target.rpartition(":")[2]))

    async def __aenter__(self):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._socket.getsockname()[1]}"
        asyncio.get_running_loop().add_reader(self._socket, self._drain)
        return self

    async def __aexit__(self, *_):
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()

    def _drain(self):
        with suppress(BlockingIOError):
            while True:
                self._pass(*self._socket.recvfrom(2048, socket.MSG_DONTWAIT))

    def _pass(self, data, source):
        self.packets += 1
        if source != self._target:
            self._sender = source
        packet = data, self._sender if source == self._target else self._target
        if self._happens("dropped"):
            return
        if self._happens("reordered"):
            self._late.append(packet)
            return
        for each in [packet] * (1 + self._happens("doubled")) + self._late:
            self._socket.sendto(*each)
        self._late = []

    def _happens(self, fault):
        happens = self._random.random() < 0.1
        self.faults[fault] += happens
        return happens
