"""Pins the installed release in tests/fixtures/release-VERSION, where the tests here find it.

Run `python -m tests.release.pin` once, on the release's own commit, and commit the folder. Never
write a pinned folder again: it stands for what users have stored, and the programs they wrote.

One primary plays `day.Day` and is killed, which leaves both a `data_dir` and a JetStream stream.
"""

import asyncio
import signal
import tarfile
import tempfile
from contextlib import closing
from importlib import metadata
from pathlib import Path

from tests.release import stored, surface
from tests.release.day import BUSY, CONFIG, Day


def pin(target, scratch):
    with (
        stored.nats_server(scratch) as nats,
        closing(stored.venue_with(scratch, CONFIG, journal={"nats": nats.urls})) as venue,
    ):
        day = Day(venue.start())
        day.play()
        seen = stored.observe(venue, day.notable)
        venue.stop(signal.SIGKILL)
        stored.save(target / "jetstream.json.xz", asyncio.run(stored.dump_stream(nats)))

    with tarfile.open(target / "data.tar.xz", "w:xz") as archive:
        archive.add(scratch / "data", "data")
    verified = stored.verify(scratch / "data")

    with closing(stored.venue_with(scratch, CONFIG)) as venue:
        assert stored.observe(venue.start(), day.notable) == seen
        swept = stored.carry_on(venue, BUSY)
    expected = {"config": CONFIG, "seen": seen, "verified": verified, "symbols": BUSY}
    stored.save(target / "expected.json.xz", expected | {"swept": swept})


if __name__ == "__main__":
    folder = stored.FIXTURES / f"release-{metadata.version('roundlot')}"
    folder.mkdir()
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        pin(folder, Path(first))
        surface.write(folder / "surface.txt", surface.current(Path(second)))
