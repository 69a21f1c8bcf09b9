"""What each release stored opens, whole, in this version."""

import asyncio
import json
import tarfile
from contextlib import closing

import pytest

from roundlot.engine.revisions import LATEST
from tests.release import stored
from tests.support.nats import until
from tests.support.orders import enter

pytestmark = pytest.mark.parametrize("release", stored.RELEASES, ids=lambda folder: folder.name)
SLID = [("A", 10_0000, " "), ("A", 9_9900, " ")]
TRADED = [("A", 10_0000, "N"), ("A", 10_0000, " "), ("E", 10_0000, None), ("E", 10_0000, None)]


@pytest.fixture
def expected(release):
    return stored.load(release / "expected.json.xz")


@pytest.fixture
def data_dir(release, tmp_path):
    with tarfile.open(release / "data.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "data"


def without_additions(now, then):
    """A later version may add fields to a reply."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [without_additions(*pair) for pair in zip(now, then, strict=True)]
    return now


def await_primary(venue):
    """The ready file is written again, with the ports' addresses, when a standby takes over."""

    def is_primary():
        venue.addresses = json.loads((venue.folder / "ready.json").read_text())
        return venue.addresses["role"] == "primary"

    asyncio.run(until(is_primary))


def check_serves_the_day(venue, expected):
    seen = stored.observe(venue, expected["seen"]["histories"])
    for part, then in expected["seen"].items():
        assert without_additions(seen[part], then) == then, part
    assert stored.carry_on(venue, expected["symbols"]) == expected["swept"]


def post_only_at_its_limit(venue):
    """Has a post-only buy meet a sell at its limit on `bx`, and returns the gist of the reports."""
    client = venue.login("a42")
    client.write_messages(
        enter("RESTS", "S", 100, "10.00", stock="FRESH"),
        enter("POSTS", "B", 100, "10.00", stock="FRESH", display="P"),
        enter("END", "B", 100, "10.00", stock="UNKNOWN"),
    )
    client.read_until(lambda: client.raw and b"END" in client.raw[-1])
    reports = client.take()[:-1]
    return [(report.type, report.price, report.get("bbo_weight")) for report in reports]


def check_keeps_its_revision_to_its_end(venue, expected):
    """A release that reports no revision has the first."""
    revision = expected["verified"][0].get("revision", 1)
    assert stored.ask(venue, "GET", "status")["revision"] == revision
    stored.ask(venue, "POST", "symbols/FRESH", {"rulebook": "bx"})
    assert post_only_at_its_limit(venue) == (SLID if revision == 1 else TRADED)
    stored.ask(venue, "POST", "day/end")
    stored.ask(venue, "POST", "day/start")
    assert stored.ask(venue, "GET", "status")["revision"] == LATEST
    assert post_only_at_its_limit(venue) == TRADED


def test_a_killed_day_verifies(data_dir, expected):
    then = expected["verified"]
    assert without_additions(stored.verify(data_dir), then) == then


def test_a_killed_day_opens_from_its_checkpoint_and_carries_on(data_dir, expected):
    with closing(stored.venue_with(data_dir.parent, expected["config"])) as venue:
        check_serves_the_day(venue.start(), expected)
        check_keeps_its_revision_to_its_end(venue, expected)
        assert venue.stop() == 0
    days = [(day["revision"], day["replays_exactly"]) for day in stored.verify(data_dir)]
    assert days == [(expected["verified"][0].get("revision", 1), True), (LATEST, True)]


def test_an_empty_standby_takes_over_from_the_stream(release, expected, tmp_path):
    with stored.nats_server(tmp_path) as nats:
        asyncio.run(stored.restore_stream(nats, stored.load(release / "jetstream.json.xz")))
        journal = {"nats": nats.urls, "takeover_seconds": 1}
        with closing(stored.venue_with(tmp_path, expected["config"], journal=journal)) as venue:
            await_primary(venue.start())
            check_serves_the_day(venue, expected)
            check_keeps_its_revision_to_its_end(venue, expected)
