"""What each release stored opens, whole, in this version."""

import asyncio
import json
import tarfile
from contextlib import closing

import pytest

from tests.release import stored
from tests.support.nats import until

pytestmark = pytest.mark.parametrize("release", stored.RELEASES, ids=lambda folder: folder.name)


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


def test_a_killed_day_verifies(data_dir, expected):
    then = expected["verified"]
    assert without_additions(stored.verify(data_dir), then) == then


def test_a_killed_day_opens_from_its_checkpoint_and_carries_on(data_dir, expected):
    with closing(stored.venue_with(data_dir.parent, expected["config"])) as venue:
        check_serves_the_day(venue.start(), expected)
        assert venue.stop() == 0
    [day] = stored.verify(data_dir)
    assert day["replays_exactly"]


def test_an_empty_standby_takes_over_from_the_stream(release, expected, tmp_path):
    with stored.nats_server(tmp_path) as nats:
        asyncio.run(stored.restore_stream(nats, stored.load(release / "jetstream.json.xz")))
        journal = {"nats": nats.urls, "takeover_seconds": 1}
        with closing(stored.venue_with(tmp_path, expected["config"], journal=journal)) as venue:
            await_primary(venue.start())
            check_serves_the_day(venue, expected)
