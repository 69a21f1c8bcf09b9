"""Runs suites, and leaves neither a file nor a process behind."""

import os
import sys
import tempfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.bench import SUITES
from roundlot.tools.bench.harness import Bench, BenchError, MissingError
from roundlot.tools.bench.report import Report
from roundlot.tools.support import signals


def run(names: list[str], runs: int, quick: bool, lobster: Path | None) -> Report:
    """A suite that fails gives no figures, and does not stop the others."""
    with signals.handled_by(lambda number: sys.exit(128 + number)), _scratch() as folder:
        report = Report(Bench(Path(folder), runs, quick, lobster))
        for name in names:
            print(f"Measuring {name}: {SUITES[name]}", file=sys.stderr)
            suite = import_module(f"roundlot.tools.bench.suites.{name.replace('-', '_')}")
            try:
                figures = list(suite.run(report.bench))
                if quick:  # the targets are for the full sizes
                    figures = [replace(figure, at_least=None, at_most=None) for figure in figures]
                report.figures[name] = figures
            except MissingError as error:
                report.bench.missing.add(str(error))
            except (VenueError, OSError) as error:
                report.failures[name] = str(error)
        return report


def _scratch() -> "tempfile.TemporaryDirectory[str]":
    """/tmp is often memory, which would flatter the journal; /var/tmp is a disk."""
    parent = os.environ.get("TMPDIR") or ("/var/tmp" if os.access("/var/tmp", os.W_OK) else None)
    try:
        return tempfile.TemporaryDirectory(prefix="roundlot-bench-", dir=parent)
    except OSError as error:
        raise BenchError(
            f"cannot make a folder in {parent}: {error.strerror}. Set TMPDIR to one on a disk."
        ) from None
