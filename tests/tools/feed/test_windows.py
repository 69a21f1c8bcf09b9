"""The feed reader copes with what Windows lacks, as far as another system can show it."""

import asyncio
from unittest.mock import Mock

import pytest

from roundlot.gateway.common.address import Address
from roundlot.tools.feed import udp
from tests.tools.feed.network import read


async def test_udp_is_read_on_a_loop_with_no_add_reader(venue, monkeypatch):
    venue.rest(20)  # these must be asked for again
    refusal = Mock(side_effect=NotImplementedError)
    monkeypatch.setattr(asyncio.get_running_loop(), "add_reader", refusal)
    monkeypatch.setattr(udp.UdpSource, "_tick", lambda self: None)  # or it would do the reading
    async with venue.feed() as feed:
        venue.rest(20)
        sent = venue.journal()
        assert [message.data for message in await read(feed, len(sent))] == sent
    assert refusal.called
    await asyncio.sleep(0)
    assert not [task for task in asyncio.all_tasks() if "UdpSource._watch" in repr(task.get_coro())]


@pytest.mark.parametrize(
    ("platform", "host", "bound"),
    [
        ("linux", "239.192.0.1", "239.192.0.1"),
        ("win32", "239.192.0.1", ""),
        ("win32", "127.0.0.1", "127.0.0.1"),
    ],
)
def test_windows_is_not_asked_to_bind_to_a_group(monkeypatch, platform, host, bound):
    line = Mock()
    monkeypatch.setattr(udp, "sys", Mock(platform=platform))
    udp.join_group(line, Address(host, 26400), "127.0.0.1")
    line.bind.assert_called_once_with((bound, 26400))
