"""The gateway's rate on a large market and with many clients, against its own on the plain flow.

The 200 connections share the plain flow's resting orders, and each keeps its own window full.
"""

from collections.abc import Iterator
from dataclasses import replace

from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load import flood
from roundlot.tools.bench.venue import against_plain


def run(bench: Bench) -> Iterator[Figure]:
    plain = flood(bench, 1_000_000)
    market = replace(plain, symbols=bench.size(8000), resting=bench.size(1_000_000))
    crowd = replace(plain, connections=200, resting=plain.resting // 200)
    loads = {"8,000 symbols, 1M open orders": market, "200 busy connections": crowd}
    return against_plain(bench, plain, loads, at_least=0.5)
