import asyncio
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from roundlot.gateway.exchange.operations import Operations
from roundlot.protocol import moldudp64
from tests.support.process import ADMIN, TOKEN
from tests.tools.live import running


async def get(live, path, token=TOKEN):
    reader, writer = await asyncio.open_connection(*live.server.bound["admin"])
    writer.write(f"GET {path} HTTP/1.0\r\nHost: localhost\r\n".encode())
    writer.write(f"Authorization: Bearer {token}\r\n\r\n".encode())
    head, _, body = (await reader.read()).decode().partition("\r\n\r\n")
    writer.close()
    return int(head.split()[1]), body


async def scrape(live):
    """Values by name less its prefix, or by that and the label's value."""
    status, body = await get(live, "/metrics")
    assert status == 200
    return {
        " ".join([sample.name.removeprefix("roundlot_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(body)
        for sample in family.samples
    }


@pytest.fixture
async def live(tmp_path):
    feed = {"retransmit": "127.0.0.1:0"}
    async with running(tmp_path, admin=ADMIN, feed=feed) as venue:
        yield venue


async def trade(client):
    await client.enter("buy", 300, "AAPL", "10.00")
    await client.enter("sell", 100, "AAPL", "10.00")
    await client.enter("buy", 100, "NONE", "10.00")


async def test_it_needs_the_token(live):
    status, body = await get(live, "/metrics", "wrong")
    assert status == 401
    assert "roundlot_" not in body


async def test_it_counts_what_happened(live):
    before = await scrape(live)
    async with live.client("carol") as carol:
        await trade(carol)
        Operations(live.server.exchange, "test").set_halted("MSFT", True, "")
        Operations(live.server.exchange, "test").kill("bob")
        after = await scrape(live)
    assert after.keys() == before.keys()
    noisy = ("process", "feed_packets", "journal_bytes")
    assert {
        k: v - before[k] for k, v in after.items() if v != before[k] and not k.startswith(noisy)
    } == {
        "messages_received_total carol": 4,  # the client opens with an Account Query
        "messages_sent_total carol": 6,
        "port_rejects_total carol": 1,
        "rejects_total symbol": 1,
        "open_orders carol": 1,
        "port_connected carol": 1,
        "port_connections carol": 1,
        "port_enabled bob": -1,
        "connections order_entry": 1,
        "trades_total": 1,
        "symbols_halted": 1,
        "feed_sequence": 3,
    }
    assert after["day_open"] == 1
    assert after["feed_packets_total"] > before["feed_packets_total"]
    assert after["processing_seconds_count"] == after["processing_seconds_bucket +Inf"] == 4
    assert after["processing_seconds_bucket 1.024e-06"] == 0 < after["processing_seconds_sum"]


async def test_the_journal_size_is_the_files(live, tmp_path):
    [journal] = [path for path in tmp_path.rglob("journal*") if path.is_file()]
    assert (await scrape(live))["journal_bytes"] == journal.stat().st_size


async def test_retransmissions(live):
    session = live.server.exchange.sequencer.state.session.encode()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as reader:
        reader.setblocking(False)
        for sequence in (10**6, 10**7, 1):
            reader.sendto(
                moldudp64.encode(session, sequence, 1, b""), live.server.bound["retransmit"]
            )
        await asyncio.get_running_loop().sock_recv(reader, 2048)
    metrics = await scrape(live)
    assert [metrics[f"retransmit_requests_total {o}"] for o in ("answered", "refused")] == [1, 2]


async def test_a_restart_does_not_count_what_it_replays(tmp_path):
    async with running(tmp_path, admin=ADMIN) as live, live.client() as alice:
        await trade(alice)
    for checkpoint in tmp_path.rglob("checkpoint*"):
        checkpoint.unlink()
    async with running(tmp_path, admin=ADMIN) as live:
        assert live.server.exchange.sequencer.state.ports["alice"].rejects
        metrics = await scrape(live)
        assert metrics["messages_received_total alice"] == metrics["rejects_total symbol"] == 0
        operator = Operations(live.server.exchange, "test")
        operator.end_day()
        operator.start_day()
        async with live.client() as alice:
            await trade(alice)
        assert (await scrape(live))["rejects_total symbol"] == 1


async def test_before_any_day_with_an_awkward_name(tmp_path):
    name = 'a"} 1 \\n é'
    ports = {name: {"listen": "127.0.0.1:0", "username": "DAVE", "password": "secret"}}
    async with running(tmp_path, admin=ADMIN, ports=ports) as live:
        day, live.server.exchange.sequencer = live.server.exchange.sequencer, None
        metrics = await scrape(live)
        live.server.exchange.sequencer = day
    assert metrics["day_open"] == metrics["feed_sequence"] == metrics[f"open_orders {name}"] == 0
    assert metrics[f"port_enabled {name}"] == 1


async def test_mirrored_links_are_counted(live):
    Operations(live.server.exchange, "test").change_port("alice", {"connections": 2})
    async with live.client(), live.client():
        values = await scrape(live)
    assert (values["port_connected alice"], values["port_connections alice"]) == (1, 2)
