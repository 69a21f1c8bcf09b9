"""Two clients share one port, over mirrored links."""

import pytest

from roundlot.tools import ClientError
from tests.tools.live import BOTH, Relay, running


@pytest.fixture
async def venue(tmp_path):
    ports = {name: {"connections": 2} for name in ("alice", "carol")}
    async with running(tmp_path, ports=ports) as live:
        yield live


async def hear(client, wanted):
    async for report in client:
        if report == wanted:
            return


@BOTH
async def test_each_follows_and_may_change_the_orders_of_the_other(venue, port):
    async with venue.client(port) as one, venue.client(port) as other:
        first = await one.enter("buy", 300, "AAPL", "10", display="hidden")
        await hear(other, first)
        second = await other.enter("buy", 200, "AAPL", "9")
        moved = await other.replace(first.token, price="9.50")
        await hear(one, moved)
        cut = await one.cancel(second.token, 50)
        await hear(other, cut)
        assert (moved.display, cut.shares) == ("hidden", 150)
        assert one.open_orders == other.open_orders == {moved.token: 300, second.token: 50}


@pytest.mark.parametrize("request_kind", ["enter", "replace", "mass cancel"])
async def test_the_loser_of_a_user_ref_num_is_told_and_goes_on(venue, request_kind):
    async with (
        Relay(venue.address("carol")) as relay,
        venue.client("carol", relay.address) as slow,
        venue.client("carol") as quick,
    ):
        own = await slow.enter("buy", 100, "AAPL", "8")
        await hear(quick, own)
        relay.losing = {"reports"}
        won = await quick.enter("buy", 200, "AAPL", "10")
        lost = {
            "enter": lambda: slow.enter("buy", 300, "AAPL", "9"),
            "replace": lambda: slow.replace(own.token, price="9"),
            "mass cancel": slow.mass_cancel,
        }[request_kind]()
        assert lost.token == won.token
        relay.cut()
        with pytest.raises(ClientError, match=f"ignored request {won.token}, because"):
            await lost
        again = await slow.enter("buy", 300, "AAPL", "9")
        assert slow.open_orders == {own.token: 100, won.token: 200, again.token: 300}
        assert (await slow.replace(won.token, shares=150)).price == 10


@pytest.mark.parametrize(("side", "theirs"), [("buy", "10.01"), ("sell", "9.99")])
async def test_a_mirrors_order_past_ones_own_limit_is_not_taken_for_it(venue, side, theirs):
    async with (
        Relay(venue.address("carol")) as relay,
        venue.client("carol", relay.address) as slow,
        venue.client("carol") as quick,
    ):
        relay.losing = {"reports"}
        await quick.enter(side, 200, "AAPL", theirs)
        lost = slow.enter(side, 200, "AAPL", "10")
        relay.cut()
        with pytest.raises(ClientError, match="ignored request 1"):
            await lost


async def test_a_higher_user_ref_num_rules_out_the_lower(venue):
    async with (
        Relay(venue.address("carol")) as relay,
        venue.client("carol", relay.address) as slow,
        venue.client("carol") as quick,
    ):
        relay.losing = {"reports"}
        with pytest.raises(ValueError, match="under"):  # which has taken a number
            quick.enter("buy", 100, "AAPL", "200000")
        won = await quick.enter("buy", 200, "AAPL", "10")
        lost = slow.enter("buy", 200, "AAPL", "10")
        relay.cut()
        with pytest.raises(ClientError, match="request 1, because 2 was used first"):
            await lost
        assert slow.open_orders == {won.token: 200}


async def test_the_loser_of_a_token_is_told(venue, monkeypatch):
    with monkeypatch.context() as frozen:
        frozen.setattr("time.perf_counter_ns", lambda: 0)
        one, other = venue.client(), venue.client()
    async with one, other:
        requests = one.enter("buy", 100, "AAPL", "10"), other.enter("buy", 200, "AAPL", "10")
        outcomes = []
        for request in requests:
            try:
                outcomes.append((await request).shares)
            except ClientError:
                outcomes.append(None)
        assert outcomes in ([100, None], [None, 200])
