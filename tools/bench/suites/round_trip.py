"""One message is in flight, timed from before its send to after its reply has been read.

The baseline is the same client sending the same bytes to echo.c, on the same two cores.
"""

from collections.abc import Iterator
from functools import partial
from statistics import median

from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load_client import Timings, one_at_a_time, send_to_echo
from roundlot.tools.bench.server import Tables, measure

# A name, the venue's config tables, and the most times the echo for each percentile.
VENUES: list[tuple[str, Tables, dict[float, float]]] = [
    ("Round trip", {}, {50: 1.2, 99: 1.5, 99.9: 3}),
    ("Round trip with busy_poll", {"venue": {"busy_poll": True}}, {50: 1}),
]
_CURVE = [*range(99), *(tenths / 10 for tenths in range(990, 1000)), 99.95, 99.99, 100]


def run(bench: Bench) -> Iterator[Figure]:
    load = one_at_a_time(bench)
    venues = [partial(measure, bench, load, **tables) for _, tables, _ in VENUES]
    echo, *measured = bench.interleave(partial(send_to_echo, bench, load), *venues)
    for (name, _, targets), results in zip(VENUES, measured, strict=True):
        curves = {"percentiles": {"roundlot": _curve(results), "baseline": _curve(echo)}}
        for percentile, at_most in targets.items():
            ours, theirs = ([run.trip_us(percentile) for run in runs] for runs in (results, echo))
            detail = curves if percentile == 50 else {}
            label = f"{name}, p{percentile}"
            yield Figure(label, "us", ours, "echo", theirs, at_most=at_most, detail=detail)


def _curve(results: list[Timings]) -> dict[str, float]:
    return {f"{at:g}": median(result.trip_us(at) for result in results) for at in _CURVE}
