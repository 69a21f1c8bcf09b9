"""A million open orders are measured for memory, a restart, and the pause for a checkpoint.

Memory is the growth of the resident set, tokens included. The pause is the longest wait between
replies in a flood during which a checkpoint starts, against a flood in which none does.
"""

from collections.abc import Iterator
from dataclasses import replace

from roundlot.gateway.journal.data_dir import day_folders
from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import PATIENCE_S, Bench
from roundlot.tools.bench.load_client import LoadSpec
from roundlot.tools.bench.server import MeasuredServer


def run(bench: Bench) -> Iterator[Figure]:
    [books] = bench.interleave(lambda: _book(bench))
    each, filling, restart, without, during = map(list, zip(*books, strict=True))
    yield Figure("Memory for each of 1M open orders", "bytes", each, at_most=500)
    yield Figure("Longest pause in entering them", "ms", filling, at_most=10)
    yield Figure("Restart with them", "s", restart)
    yield Figure("Longest pause with a checkpoint", "ms", during, "with none", without)


def _book(bench: Bench) -> tuple[float, ...]:
    orders, flood = bench.size(1_000_000), LoadSpec(bench.size(400_000))
    with MeasuredServer(bench, logins=3) as venue:
        venue.start(journal={"checkpoint_bytes": 2**40})
        empty = venue.resident_bytes()
        filling = venue.send(LoadSpec(0, resting=orders))
        each = (venue.resident_bytes() - empty) / orders
        without = venue.send(replace(flood, login=1))
        venue.stop()

        # A message journals over 100 bytes, so the first is due early in the flood.
        restart_s = venue.start(journal={"checkpoint_bytes": 25 * flood.messages})
        checkpoint = day_folders(venue.data_dir)[-1] / "checkpoint"
        written_ns = checkpoint.stat().st_mtime_ns
        during = venue.send(replace(flood, login=2))
        venue.process.wait_until(
            "write a checkpoint", lambda: checkpoint.stat().st_mtime_ns != written_ns, PATIENCE_S
        )
        pauses = without.longest_stall_ms, during.longest_stall_ms
        return each, filling.set_up_stall_ns / 1e6, restart_s, *pauses
