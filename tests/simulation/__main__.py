"""Runs many seeds on every core, or replays one."""

import argparse
import shlex
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.simulation.machine import Day
from tests.simulation.planted import PLANTED
from tests.simulation.world import simulate


def run_seeds(seeds, plant=None):
    """What happened in the sound runs, and a line with its replay command for each other."""
    seen, failures = Counter(), []
    for seed in seeds:
        try:
            seen += simulate(seed, PLANTED.get(plant, Day))
        except Exception as error:
            replay = f"{shlex.quote(sys.executable)} -m tests.simulation --seed {seed}"
            replay += f" --plant {plant}" if plant else ""
            failures.append(f"{type(error).__name__}: {error}\n  replay: {replay}")
    return seen, failures


def main():
    parser = argparse.ArgumentParser("python -m tests.simulation", description=__doc__)
    parser.add_argument("--seeds", type=int, default=10_000, help="how many to run")
    parser.add_argument("--first", type=int, default=0, help="the first of them")
    parser.add_argument("--jobs", type=int, help="processes; by default, one for each core")
    parser.add_argument("--seed", type=int, help="replay this one, and print its events")
    parser.add_argument("--plant", choices=PLANTED, help="a bug to plant")
    options = parser.parse_args()
    if options.seed is not None:
        simulate(options.seed, PLANTED.get(options.plant, Day), trace=True)
        return 0

    seeds = range(options.first, options.first + options.seeds)
    batches = [seeds[at : at + 50] for at in range(0, len(seeds), 50)]
    total, failed = Counter(), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for seen, failures in pool.map(partial(run_seeds, plant=options.plant), batches):
            total, failed = total + seen, failed + len(failures)
            for failure in failures:
                print(failure, flush=True)
    for event, count in sorted(total.items()):
        print(f"{count:>12,}  {event}")
    print(f"{len(seeds):,} seeds, {failed:,} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
