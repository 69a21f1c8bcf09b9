"""The plain flow goes through sockets, journal and feed, against liquibook's matching alone."""

from collections.abc import Iterator

from roundlot.tools.bench.books import beside_liquibook, churn
from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load_client import flood, program
from roundlot.tools.bench.server import measure


def run(bench: Bench) -> Iterator[Figure]:
    program(bench, "load")
    load = flood(bench)
    flow = churn(load.resting, load.messages)
    yield beside_liquibook(bench, "Gateway over TCP", lambda: measure(bench, load).rate, flow, 0.5)
