"""Surviving a power cut has a cost, measured on the disk that holds TMPDIR, or else /var/tmp."""

from collections.abc import Iterator

from roundlot.tools.bench.figure import RATE, Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load_client import LoadSpec, Timings, flood, one_at_a_time
from roundlot.tools.bench.server import measure


def run(bench: Bench) -> Iterator[Figure]:
    on, off = ([run.rate for run in runs] for runs in _on_and_off(bench, flood(bench)))
    yield Figure("Gateway with fsync", RATE, on, "without", off)
    trips = _on_and_off(bench, one_at_a_time(bench, 2000))
    for percentile in (50, 99):
        on, off = ([run.trip_us(percentile) for run in runs] for runs in trips)
        yield Figure(f"Round trip with fsync, p{percentile}", "us", on, "without", off)


def _on_and_off(bench: Bench, load: LoadSpec) -> list[list[Timings]]:
    return bench.interleave(
        lambda: measure(bench, load, journal={"fsync": True}), lambda: measure(bench, load)
    )
