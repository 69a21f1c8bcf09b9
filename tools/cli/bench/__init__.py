"""`roundlot bench` measures the venue, side by side with a baseline."""

import json
import sys
from pathlib import Path
from typing import Annotated

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.bench import HEADLINE, SUITES
from roundlot.tools.cli.options import AsJson, argument, flag, option

_LISTED = "\n\n".join(f"{name}: {summary}." for name, summary in SUITES.items())


def bench(
    suites: Annotated[
        list[str] | None, argument("SUITE", f"By default: {', '.join(HEADLINE)}.\n\n{_LISTED}")
    ] = None,
    everything: Annotated[
        bool, flag("--all", "Run every suite, which takes many minutes.")
    ] = False,
    lobster: Annotated[
        Path | None,
        option(
            "FILE", "Also run the engine on this LOBSTER message file.", exists=True, dir_okay=False
        ),
    ] = None,
    runs: Annotated[
        int | None, option("N", "Runs for each median: 5, or 1 with --quick.", min=1)
    ] = None,
    quick: Annotated[bool, flag("--quick", "Tiny sizes, only to see that it works.")] = False,
    as_json: AsJson = False,
) -> None:
    """Measure speed and memory, side by side with a baseline.

    A missed target is only shown. The exit status is 1 if a run goes wrong.
    """
    names = [name.lower() for name in suites or HEADLINE]
    for name in names:
        if name not in SUITES:
            raise VenueError(f"there is no suite {name!r}; choose from {', '.join(SUITES)}")
    if suites and "lobster" in names and not lobster:
        raise VenueError("the lobster suite needs a message file: add --lobster FILE")
    names = [*SUITES] if everything else [*dict.fromkeys(names + ["lobster"] * bool(lobster))]

    from roundlot.tools.bench.harness import Bench, scratch_folder
    from roundlot.tools.cli.bench import report
    from roundlot.tools.support import signals

    # A signal unwinds the stack, so that neither a file nor a process is left behind.
    with signals.handled_by(lambda number: sys.exit(128 + number)), scratch_folder() as folder:
        done = Bench(Path(folder), runs or (1 if quick else 5), quick, lobster)
        for name in names:
            print(f"Measuring {name}: {SUITES[name]}", file=sys.stderr)
            done.run(name)
    if as_json:
        print(json.dumps(report.as_json(done), indent=2))
    else:
        report.show(done)
    if done.failures:
        raise VenueError("\n".join(f"{name}: {why}" for name, why in done.failures.items()))
