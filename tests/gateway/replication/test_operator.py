"""What the admin API and the command line show of a replicated venue, and let one do."""

import asyncio

from roundlot.gateway.admin import routing
from tests.gateway.admin.test_metrics import get
from tests.support.nats import jetstream, until
from tests.support.process import ADMIN, TOKEN, call_api, roundlot


async def api(venue, *request):
    return await asyncio.to_thread(call_api, venue.server.addresses()["admin"], *request)


async def metrics(venue):
    return (await get(venue, "/metrics"))[1].splitlines()


async def test_roles_and_a_handover(servers):
    a = await servers.start("a", admin=ADMIN)
    refusal = {"detail": "cannot hand over: no standby is following"}
    assert await api(a, "POST", "/api/handover") == (409, refusal)
    b = await servers.start("b", admin=ADMIN)
    async with a.client() as client:
        await client.enter("buy", 100, "AAPL", "10.00")
    await until(lambda: a.server.node.lag is not None)
    assert (await api(a, "GET", "/readyz"))[0] == 200
    assert await api(b, "GET", "/readyz") == (503, {"detail": "this server is a standby"})
    assert (await api(b, "GET", "/api/console"))[1]["status"]["role"] == "standby"
    assert 'roundlot_role{role="standby"} 1.0' in await metrics(b)
    assert any(line.startswith("roundlot_standby_lag_messages ") for line in await metrics(a))
    for route in ("/api/day/start", "/api/ports/alice/disconnect", "/api/handover"):
        status, answer = await api(b, "POST", route)
        assert (status, "standby" in answer["detail"]) == (409, True)

    where = "--address", a.server.bound["admin"], "--token", TOKEN
    done = await asyncio.to_thread(roundlot, "admin", *where, "handover")
    assert done.stdout == "Handed over. This server is now a standby.\n", done.stderr
    await until(lambda: not b.server.node.trouble)
    assert 'roundlot_role{role="primary"} 1.0' in await metrics(b)
    assert 'roundlot_messages_received_total{port="alice"} 0.0' in await metrics(b)


async def test_a_local_journal_has_no_role(servers):
    alone = await servers.start("a", admin=ADMIN, journal=None)
    assert (await api(alone, "GET", "/api/status"))[1]["role"] is None
    assert (await api(alone, "POST", "/api/handover"))[0] == 409


async def test_a_full_stream_holds_everything_back_until_there_is_room(
    servers, cluster, monkeypatch
):
    a = await servers.start("a", admin=ADMIN)
    async with jetstream(cluster) as nats, a.client() as client:
        info = await nats.stream_info(servers.stream)
        await nats.update_stream(info.config.evolve(max_msgs=info.state.messages + 2))
        await until(lambda: a.server.node.trouble)
        order = client.enter("buy", 100, "AAPL", "10.00")
        await until(lambda: not a.server.exchange.sequencer.settled)
        with monkeypatch.context() as patch:
            patch.setattr(routing, "RELEASE_S", 0)
            status, answer = await api(a, "PUT", "/api/symbols/MSFT/halt", {"halted": True})
        assert (status, answer["detail"].endswith("may still take effect")) == (503, True)
        for route in ("/readyz", "/api/symbols/AAPL/book"):
            status, answer = await api(a, "GET", route)
            assert (status, "maximum messages" in answer["detail"]) == (503, True)
        assert (await api(a, "GET", "/api/status"))[1]["trouble"]
        assert "roundlot_journal_stalled 1.0" in await metrics(a)
        assert client.take() == []

        await nats.update_stream(info.config)
        assert (await order).shares == 100
        await until(lambda: a.server.exchange.sequencer.settled)
        assert (await api(a, "GET", "/api/symbols/MSFT"))[1]["halted"]
