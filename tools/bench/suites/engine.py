"""The engine runs alone, on the plain flow and on a deep book. books.py says what is timed."""

from collections.abc import Iterator

from roundlot.tools.bench.books import churn, race
from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench


def run(bench: Bench) -> Iterator[Figure]:
    messages = bench.size(400_000)
    yield race(bench, "Engine, plain flow", churn(1000, messages))
    deep = churn(bench.size(40_000), messages, prices=60)
    yield race(bench, "Engine, 40,000 orders on 60 prices", deep)
