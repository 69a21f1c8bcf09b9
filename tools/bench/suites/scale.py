"""The gateway's rate on a large market, and with many clients, is compared with its plain rate.

The 200 connections share the plain flow's resting orders, and each keeps its own window full.
"""

from collections.abc import Iterator
from dataclasses import replace

from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench
from roundlot.tools.bench.load_client import flood
from roundlot.tools.bench.server import against_plain


def run(bench: Bench) -> Iterator[Figure]:
    plain = flood(bench, 1_000_000)
    market = replace(plain, symbols=bench.size(8000), resting=bench.size(1_000_000))
    crowd = replace(plain, connections=200, resting=plain.resting // 200)
    loads = {"8,000 symbols, 1M open orders": market, "200 busy connections": crowd}
    return against_plain(bench, plain, loads, at_least=0.5)
