"""A real `roundlot serve` to measure, with its journal on disk and its feed on."""

import json
import mmap
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from roundlot.tools.bench.figure import RATE, Figure
from roundlot.tools.bench.harness import PATIENCE_S, Bench, BenchError, kill
from roundlot.tools.bench.load import Load, Result, program, send

Tables = dict[str, dict[str, Any]]  # a config file, by table name


class MeasuredServer:
    port: int
    admin: str  # a URL, if the config has that table
    _process: "subprocess.Popen[str]"

    def __init__(self, bench: Bench, tables: Tables, cleanup: ExitStack) -> None:
        self._bench, self._tables, self._cleanup = bench, tables, cleanup
        self._folder = Path(tempfile.mkdtemp(dir=bench.folder))
        cleanup.callback(shutil.rmtree, self._folder, ignore_errors=True)
        self.data_dir = self._folder / "data"

    def start(self, **changes: dict[str, Any]) -> float:
        """Returns the seconds from launching Python to listening. `changes` are config tables."""
        config, ready, log = (self._folder / name for name in ("venue.toml", "ready.json", "log"))
        config.write_text(_toml(self._tables | changes))
        ready.unlink(missing_ok=True)
        command = [sys.executable, "-m", "roundlot.tools", "serve"]
        command += ["--config", str(config), "--ready-file", str(ready)]
        began_s = time.monotonic()
        with log.open("w") as output:
            child = self._bench.child(command, 0, stdout=output, stderr=output)
            self._process = self._cleanup.enter_context(child)
        self.wait_for("start", ready.exists)
        addresses = json.loads(ready.read_text())
        self.port, self.admin = addresses["ports"]["0"]["port"], addresses["admin"] or ""
        return time.monotonic() - began_s

    def wait_for(self, what: str, done: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not done():
            if self._process.poll() is not None or time.monotonic() > deadline_s:
                raise BenchError(f"the venue did not {what}: {self._last_words()}")
            time.sleep(0.005)

    def send(self, load: Load) -> Result:
        try:
            return send(self._bench, self.port, load)
        except BenchError as error:
            raise BenchError(f"{error}; the venue last said: {self._last_words()}") from None

    def crash(self) -> None:
        kill(self._process)

    def stop(self) -> None:
        self._process.terminate()
        self.wait_for("stop", lambda: self._process.poll() == 0)

    def resident_bytes(self) -> int:
        pid = self._process.pid
        statm = Path(f"/proc/{pid}/statm")
        if statm.exists():
            return int(statm.read_text().split()[1]) * mmap.PAGESIZE
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) * 1024

    def _last_words(self) -> str:
        return (self._folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]


@contextmanager
def prepare(
    bench: Bench, logins: int = 1, symbols: int = 1, protocol: str = "ouch42"
) -> Iterator[MeasuredServer]:
    """A venue, not yet started, with the symbols and logins that load.c expects."""
    program(bench, "load")  # without it, there is no point in starting
    with ExitStack() as cleanup:
        # Bound, so that the kernel takes each packet as it would for a reader. Nobody reads it,
        # because a reader would need a core of its own.
        feed = cleanup.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        feed.bind(("127.0.0.1", 0))
        tables: Tables = {"feed": {"address": f"127.0.0.1:{feed.getsockname()[1]}"}}
        tables |= {f"symbols.S{number:05}": {} for number in range(symbols)}
        port = {"listen": "127.0.0.1:0", "protocol": protocol, "password": "bench"}
        tables |= {f"ports.{n}": port | {"username": f"U{n:05}"} for n in range(logins)}
        yield MeasuredServer(bench, tables, cleanup)


def measure(bench: Bench, load: Load, **tables: dict[str, Any]) -> Result:
    """One load on a fresh venue, so that no run inherits another's orders or heap."""
    with prepare(bench, load.connections, load.symbols, load.protocol) as venue:
        venue.start(**tables)
        return venue.send(load)


def against_plain(
    bench: Bench, plain: Load, loads: dict[str, Load], at_least: float
) -> Iterator[Figure]:
    results = bench.interleave(*(partial(measure, bench, x) for x in (plain, *loads.values())))
    baseline, *others = ([result.rate for result in runs] for runs in results)
    for name, rates in zip(loads, others, strict=True):
        yield Figure(name, RATE, rates, "plain", baseline, at_least=at_least)


def _toml(tables: Tables) -> str:
    lines = []
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    return "\n".join(lines)
