"""One venue takes ten million messages of the plain flow, and is then killed and restarted.

The pause is the longest wait between replies, so it includes the time that one batch takes.
Memory is the resident set. Half of the messages use up a token, which is kept for the day.
"""

from collections.abc import Iterator

from roundlot.tools.bench.figure import RATE, Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load_client import LoadSpec
from roundlot.tools.bench.server import MeasuredServer


def run(bench: Bench) -> Iterator[Figure]:
    [days] = bench.interleave(lambda: _day(bench))
    rate, pause, early, late, crashed, stopped = map(list, zip(*days, strict=True))
    yield Figure("Rate over 10M, with checkpoints", RATE, rate)
    yield Figure("Longest pause in 10M messages", "ms", pause, at_most=10)
    yield Figure("Memory after 10M messages", "MB", late, "after 1M", early)
    yield Figure("Restart after 10M and kill -9", "s", crashed, at_most=5)
    yield Figure("Restart after 10M and a clean stop", "s", stopped, at_most=5)


def _day(bench: Bench) -> tuple[float, ...]:
    with MeasuredServer(bench, logins=2) as venue:
        venue.start()
        first = venue.send(LoadSpec(bench.size(1_000_000)))
        early_mb = venue.resident_bytes() / 1e6
        rest = venue.send(LoadSpec(bench.size(9_000_000), login=1))
        late_mb = venue.resident_bytes() / 1e6
        venue.crash()
        crashed_s = venue.start()
        venue.stop()
        pause_ms = max(first.longest_stall_ms, rest.longest_stall_ms)
        return rest.rate, pause_ms, early_mb, late_mb, crashed_s, venue.start()
