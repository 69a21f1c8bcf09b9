"""Whatever a release made public is still there. Additions pass."""

import pytest

from tests.release import surface
from tests.release.stored import RELEASES


def test_nothing_public_has_gone(tmp_path):
    now = surface.current(tmp_path)
    assert RELEASES
    for release in RELEASES:
        breaks = list(surface.breaks(surface.read(release / "surface.txt"), now))
        assert not breaks, "\n".join([f"Since {release.name}:", *breaks])


THEN = {"f": set(), "f(a)": {"position=0", "optional"}}


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (THEN | {"g": set(), "g(a)": set(), "f(b)": {"optional"}}, []),
        ({}, ["f has gone", "f(a) has gone"]),
        (THEN | {"f(a)": {"position=1", "optional"}}, ["f(a) has lost position=0"]),
        (THEN | {"f(b)": {"keyword"}}, ["f(b) is new, and required"]),
    ],
)
def test_what_counts_as_a_break(now, breaks):
    assert list(surface.breaks(THEN, now)) == breaks
