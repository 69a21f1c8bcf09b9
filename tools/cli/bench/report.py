"""What the benchmarks found is printed as a table, or as JSON."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from roundlot.engine import engine
from roundlot.tools.bench.figure import Figure
from roundlot.tools.bench.harness import Bench


def as_json(bench: Bench) -> dict[str, Any]:
    return {
        "conditions": _conditions(bench),
        "suites": {suite: [*map(_as_json, found)] for suite, found in bench.figures.items()},
        "missing": sorted(bench.missing),
        "failures": bench.failures,
    }


def show(bench: Bench) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160  # a file has no edge to wrap at
    console.print(_heading(bench))
    table = Table("Figure", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for title in ("Roundlot", "Baseline", "Ratio", "Target"):
        table.add_column(title, justify="right", no_wrap=title != "Baseline")
    for figures in bench.figures.values():
        for figure in figures:
            table.add_row(*_row(figure))
        table.add_section()
    if table.rows:
        console.print(table)
    for note in sorted(bench.missing):
        console.print(f"Left out: {note}.")


def _conditions(bench: Bench) -> dict[str, Any]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "roundlot": metadata.version("roundlot"),
        "compiled": not engine.__file__.endswith(".py"),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "system": f"{platform.system()} {platform.release()}",
        "cpu": model[1] if model else platform.machine(),
        "cpus": os.cpu_count(),
        "venue_cpu": bench.core(0),
        "client_cpu": bench.core(1),
        "runs": bench.runs,
        "quick": bench.quick,
    }


def _heading(bench: Bench) -> str:
    facts = _conditions(bench)
    build = "compiled" if facts["compiled"] else "uncompiled"
    cores = "venue on CPU {venue_cpu}, client on CPU {client_cpu}" if bench.cores else "not pinned"
    runs = "Medians of {runs} runs" if bench.runs > 1 else "One run"
    lines = [
        f"roundlot {{roundlot}} ({build}), {{python}}, {{system}}",
        "{cpu}, {cpus} CPUs",
        f"{runs}; {cores}; journal and feed on",
    ]
    if bench.quick:
        lines.append("--quick: the sizes are far below those named, so the figures mean little")
    return "\n".join(lines).format(**facts)


def _as_json(figure: Figure) -> dict[str, Any]:
    name, value, runs = figure.baseline, figure.baseline_value, figure.baseline_runs
    return {
        "name": figure.name,
        "unit": figure.unit,
        "value": figure.value,
        "runs": figure.runs,
        "baseline": {"name": name, "value": value, "runs": runs} if name else None,
        "ratio": figure.ratio,
        "at_least": figure.at_least,
        "at_most": figure.at_most,
        "met": figure.met,
        **figure.detail,
    }


def _row(figure: Figure) -> list[str | Text]:
    baseline = ratio = target = ""
    if figure.baseline_value is not None:
        baseline = f"{figure.baseline} {_number(figure.baseline_value)}"
    if figure.ratio is not None:
        ratio = f"{figure.ratio:,.2f}"
    for sign, bound in ((">=", figure.at_least), ("<=", figure.at_most)):
        if bound is not None:
            target = f"{sign} {bound:g}" + ("" if figure.baseline else f" {figure.unit}")
    verdicts = {True: ("    met", "green"), False: (" missed", "red"), None: ("", "")}
    value = f"{_number(figure.value)} {figure.unit}"
    return [figure.name, value, baseline, ratio, Text.assemble(target, verdicts[figure.met])]


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
