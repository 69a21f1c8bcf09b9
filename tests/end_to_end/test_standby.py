"""Two real venues on three real NATS servers, traded on throughout one failure after another.

It is one test because most of its time goes on JetStream's elections.
"""

import asyncio
import os
import random
import signal
import socket
from collections import Counter
from contextlib import AsyncExitStack, ExitStack, closing, suppress

import pytest

from roundlot.tools import Client, Feed
from roundlot.tools.bench.cluster import Cluster, reserve_port
from roundlot.tools.client.reports import Accepted, Executed
from tests.support.config import PASSWORD, STANDARD
from tests.support.nats import PATIENCE_S, jetstream, until
from tests.support.process import ADMIN, VenueProcess

BURST = 8
MOST_BURSTS = 200  # for each client and failure


def address():
    return f"127.0.0.1:{reserve_port()}"


def udp_addresses():
    """Below the ports that the kernel hands out, since nothing holds these while they are idle."""
    for port in range(20_000 + os.getpid() % 1000 * 5, 26_000):
        with suppress(OSError):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", port))
            yield f"127.0.0.1:{port}"


class Trader:
    """Keeps a burst of orders in flight for as long as it is allowed to."""

    def __init__(self, client, side):
        self.client, self.side = client, side
        self.tokens = []
        self._chance = random.Random(side)

    async def trade(self, over):
        for _ in range(MOST_BURSTS):
            prices = [f"10.0{self._chance.randrange(4)}" for _ in range(BURST)]
            orders = [self.client.enter(self.side, 100, "AAPL", price) for price in prices]
            self.tokens += [order.token for order in orders]
            await orders[-1]
            if over.is_set():
                return


class Scene:
    def __init__(self, cluster, venues, traders):
        self.cluster, self.venues, self.traders = cluster, venues, traders

    async def api(self, venue, *request):
        return await asyncio.to_thread(venue.api, *request)

    async def roles(self):
        """The primary and the standby, once both are well."""
        async with asyncio.timeout(PATIENCE_S):
            while True:
                for pair in self.venues, self.venues[::-1]:
                    _, status = await self.api(pair[0], "GET", "/api/status")
                    if not status["trouble"] and status["lag"] is not None:
                        return pair
                await asyncio.sleep(0.1)

    async def under_load(self, failure):
        """Strikes while orders are in flight, and returns once all have been answered."""
        roles, over = await self.roles(), asyncio.Event()
        async with asyncio.TaskGroup() as group:
            loads = [group.create_task(trader.trade(over)) for trader in self.traders]
            for _ in range(10):
                await self.traders[0].client.sync()
            assert not any(load.done() for load in loads)
            await failure(*roles)
            over.set()
        await asyncio.gather(*(trader.trade(over) for trader in self.traders))

    async def hand_over(self, primary, standby):
        assert (await self.api(standby, "GET", "/readyz"))[1]["detail"].endswith("a standby")
        assert (await self.api(standby, "POST", "/api/ports/alice/kill"))[0] == 409
        code, status = await self.api(primary, "POST", "/api/handover")
        assert (code, status["role"]) == (200, "standby")

    async def freeze(self, primary, standby):
        terms = standby.log.count("is the primary")
        primary.process.send_signal(signal.SIGSTOP)
        await asyncio.to_thread(os.waitpid, primary.process.pid, os.WUNTRACED)
        await until(lambda: standby.log.count("is the primary") > terms)
        await self.traders[0].client.sync()  # it has left the frozen one by itself
        steps = primary.log.count("stepping down")
        primary.process.send_signal(signal.SIGCONT)
        await until(lambda: primary.log.count("stepping down") > steps)

    async def kill_leader(self, primary, standby):
        self.cluster.kill(self.leader)

    async def lose_quorum(self, primary, standby):
        second = (self.leader + 1) % 3
        self.cluster.kill(second)
        probe = self.traders[0].client.enter("buy", 100, "MSFT", "1.00")
        self.traders[0].tokens.append(probe.token)
        answered = asyncio.ensure_future(probe)
        while (ready := await self.api(primary, "GET", "/readyz"))[0] == 200:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        assert "no quorum" in ready[1]["detail"]
        assert (await self.api(primary, "GET", "/api/symbols/MSFT/book"))[0] == 503
        assert not answered.done()
        self.cluster.start(second, self.leader)
        await answered

    async def kill(self, primary, standby):
        primary.process.kill()


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path / "nats", 3) as running:
        yield running


@pytest.fixture
def venues(tmp_path, cluster):
    journal = {"nats": cluster.urls, "takeover_seconds": 2.5, "step_down_seconds": 300}
    udp = udp_addresses()
    line = next(udp)
    with ExitStack() as cleanup:
        both = []
        for name in "ab":
            (tmp_path / name).mkdir()
            ports = {port: {"listen": address()} for port in STANDARD["ports"]}
            feed = {"address": line, "retransmit": next(udp), "tcp": address()}
            venue = VenueProcess(
                tmp_path / name, journal=journal, admin=ADMIN, ports=ports, feed=feed
            )
            both.append(cleanup.enter_context(closing(venue)))
        yield both


async def read_all(feed):
    return [message async for message in feed]


@pytest.mark.timeout(300)
async def test_no_order_is_lost_or_doubled_and_no_stream_has_a_gap(cluster, venues):
    def each(key):
        return [venue.config["feed"][key] for venue in venues]

    def client(port, protocol):
        addresses = [venue.address(port) for venue in venues]
        return Client(addresses, port, PASSWORD, protocol=protocol, sequence=1, retries=2000)

    for venue in venues:
        venue.start()
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        udp = await enter(Feed(each("address")[0], retransmit=each("retransmit"), timeout_s=200))
        tcp = await enter(Feed(tcp=each("tcp"), username="BOB", password=PASSWORD, retries=2000))
        reading = asyncio.gather(read_all(udp), read_all(tcp))
        buyer = Trader(await enter(client("alice", "ouch42")), "buy")
        seller = Trader(await enter(client("carol", "ouch50")), "sell")
        scene = Scene(cluster, venues, [buyer, seller])

        await scene.under_load(scene.hand_over)
        await scene.under_load(scene.freeze)
        async with jetstream(cluster) as api:
            scene.leader = int((await api.stream_info("roundlot-venue")).cluster.leader)
        await scene.under_load(scene.kill_leader)
        await scene.under_load(scene.lose_quorum)
        await scene.under_load(scene.kill)

        [survivor] = [venue for venue in venues if venue.process.poll() is None]
        await asyncio.gather(buyer.client.sync(), seller.client.sync())
        heard = [trader.client.take() for trader in (buyer, seller)]
        async with client("alice", "ouch42") as alice, client("carol", "ouch50") as carol:
            replayed = alice.take(), carol.take()
        assert (await scene.api(survivor, "POST", "/api/day/end"))[0] == 200
        on_udp, on_tcp = await reading

    # What each heard, from whichever server at the time, is what the survivor's journal holds.
    assert [message.sequence for message in on_udp] == [*range(1, len(on_udp) + 1)]
    assert on_udp == on_tcp
    fills = []
    for trader, reports, stored in zip((buyer, seller), heard, replayed, strict=True):
        tokens = set(trader.tokens)  # the client keeps the answers to `sync` to itself
        assert [r for r in reports if r.token in tokens] == [r for r in stored if r.token in tokens]
        assert [r.token for r in reports if isinstance(r, Accepted)] == trader.tokens
        executed = [r for r in reports if isinstance(r, Executed)]
        assert set(Counter(r.token for r in executed).values()) == {1}
        fills.append([r.match for r in executed])
    on_feed = [message.match for message in on_udp if hasattr(message, "match")]
    assert fills[0] == fills[1] == on_feed == [*range(1, len(on_feed) + 1)]
