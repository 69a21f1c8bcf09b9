"""The gateway's rate on other kinds of order is compared with its own on the plain flow."""

from collections.abc import Iterator
from dataclasses import replace

from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load_client import flood
from roundlot.tools.bench.server import against_plain


def run(bench: Bench) -> Iterator[Figure]:
    plain = flood(bench)
    loads = {
        "OUCH 5.0": replace(plain, protocol="ouch50"),
        "A fifth with a minimum": replace(plain, minimum_every=5),
    }
    return against_plain(bench, plain, loads, at_least=0.7)
