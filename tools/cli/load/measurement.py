"""A measurement warms up, runs one step or a sweep, and reports what it found."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.load import report
from roundlot.tools.load.run import LoadTest
from roundlot.tools.load.step import RateStep
from roundlot.tools.load.sweep import RateSweep, sweep
from roundlot.tools.support import signals
from roundlot.tools.support.plot import percentile_plot
from roundlot.tools.support.plural import counted

MOST_ORDERS = 5_000_000  # in a step


@dataclass(frozen=True)
class Pace:
    rate: int
    seconds: float
    warm_up_s: float
    sweep_to: int | None


def main(load: LoadTest, pace: Pace, as_json: bool, plot: Path | None) -> bool:
    """Returns whether a signal cut it short. Whatever was measured is reported before any error."""
    if pace.rate * max(pace.seconds, pace.warm_up_s) > MOST_ORDERS:
        raise VenueError(f"a step has at most {MOST_ORDERS:,} orders; lower --rate or --seconds")
    if plot:
        _check_plot(plot)

    received: list[int] = []

    def stopped() -> bool:
        return bool(received)

    def say(lines: Iterable[str]) -> None:
        if not as_json:
            print("\n".join(lines), flush=True)

    kind = "Rate sweep" if pace.sweep_to else f"{counted(pace.rate, 'order')} a second"
    title = f"{kind} on {counted(len(load.logins), 'connection')}"
    # A signal only asks for a stop, so that the orders are still cancelled.
    with signals.handled_by(received.append):
        say([f"{title}, for {pace.seconds:g} s" + " a step. Times are in µs" * bool(pace.sweep_to)])
        found = _run(load, pace, stopped, say)
    last = found.steps[-1]
    say(report.sweep_lines(found) if pace.sweep_to else report.step_lines(last))
    if as_json:
        whole = {"connections": len(load.logins), "interrupted": stopped(), "knee": found.knee}
        print(json.dumps(whole | {"steps": [*map(report.as_json, found.steps)]}, indent=2))
    if plot and pace.sweep_to:
        _save(plot, percentile_plot(report.sweep_curves(found), f"{title}: order to ack"))
    elif plot:
        _save(plot, percentile_plot(report.step_curves(last), title))
    if failures := list(_failures(found, pace)):
        raise VenueError("\n".join(failures))
    return stopped()


def _run(
    load: LoadTest, pace: Pace, stopped: Callable[[], bool], say: Callable[[Iterable[str]], None]
) -> RateSweep:
    if pace.warm_up_s:
        step = load.measure(pace.rate, pace.warm_up_s, stopped)
        if stopped() or step.faults or step.left_behind:
            say(["It got no further than the warm-up."])
            return RateSweep([step])
    if not pace.sweep_to:
        return RateSweep([load.measure(pace.rate, pace.seconds, stopped)])

    def measure(rate: int) -> RateStep:
        return load.measure(rate, min(pace.seconds, MOST_ORDERS / rate), stopped)

    say([report.SWEEP_HEADING])
    return sweep(measure, pace.rate, pace.sweep_to, stopped, lambda s: say([report.sweep_row(s)]))


def _failures(found: RateSweep, pace: Pace) -> Iterator[str]:
    last = found.steps[-1]
    yield from last.faults
    if last.left_behind:
        yield f"{counted(last.left_behind, 'order')} may still be open: no cancel was confirmed"
    elif last.unanswered and not pace.sweep_to and not last.faults:
        yield f"{counted(last.unanswered, 'order')} got no answer"
    elif last.rejected and not any(step.accepted for step in found.steps):
        yield "every order was rejected; check --symbol, --price and the port's limits"


def _check_plot(path: Path) -> None:
    """Before the run, which would otherwise be wasted."""
    if path.suffix.lower() != ".svg":
        raise VenueError(f"{path}: the plot is an SVG; give a name that ends in .svg")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise VenueError(f"--plot: cannot write {path}; check the path")


def _save(path: Path, svg: str) -> None:
    try:
        path.write_text(svg, encoding="utf-8")
    except OSError as error:
        raise VenueError(f"--plot: cannot write {path}: {error.strerror}") from None
