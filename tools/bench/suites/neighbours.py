"""A quiet port's round trip is timed while another floods, or replays a million messages.

The neighbour is under way before the quiet port starts, and must still be when it ends. With only
two cores, the two clients share one, and that adds to the figures.
"""

from collections.abc import Iterator
from dataclasses import replace

from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench, BenchError
from roundlot.tools.bench.load_client import LoadSpec, Timings, one_at_a_time, start
from roundlot.tools.bench.server import MeasuredServer


def run(bench: Bench) -> Iterator[Figure]:
    quiet = replace(one_at_a_time(bench, 1000), login=1)
    history = LoadSpec(bench.size(1_000_000))

    def beside(neighbour: LoadSpec | None) -> Timings:
        with MeasuredServer(bench, logins=2) as venue:
            venue.start()
            if neighbour is None:
                return venue.send(quiet)
            if neighbour.replay:
                venue.send(history)
            with start(bench, venue.port, neighbour, seat=2) as client:
                client.await_warm_up()
                result = venue.send(quiet)
                if not client.stop().messages:
                    raise BenchError("the neighbour was never answered")
                return result

    alone, flooded, replayed = bench.interleave(
        lambda: beside(None),
        lambda: beside(LoadSpec(50_000_000, window=4096)),
        lambda: beside(replace(history, replay=True)),
    )
    for name, results in (("flood", flooded), ("replay", replayed)):
        for percentile in (50, 99):
            ours, base = ([run.trip_us(percentile) for run in runs] for runs in (results, alone))
            yield Figure(f"Round trip beside a {name}, p{percentile}", "us", ours, "alone", base)
