"""A server, such as `roundlot serve`, is started here as a child that writes to a log file."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from roundlot.gateway.common.errors import VenueError

_POLL_S = 0.005


class LoggedProcess(subprocess.Popen[bytes]):
    """The process adds its output to the file `log`. `title` names it in an error."""

    def __init__(self, title: str, command: Sequence[str | Path], log: Path, **popen: Any) -> None:
        self._title, self.log = title, log
        with log.open("a") as out:
            super().__init__(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out, **popen)

    def wait_until(self, what: str, done: Callable[[], bool], patience_s: float) -> None:
        """Raises if it ends first, or the time runs out. `what` is a verb, such as "start"."""
        deadline_s = time.monotonic() + patience_s
        while not done():
            if (self.poll() is not None or time.monotonic() > deadline_s) and not done():
                raise VenueError(f"{self._title} did not {what}: {self.last_words()}")
            time.sleep(_POLL_S)

    def last_words(self) -> str:
        return self.log.read_text(errors="replace").strip().rpartition("\n")[2]


class ServeProcess(LoggedProcess):
    """`roundlot serve` runs on a config file, and keeps its log and its ready file beside it."""

    def __init__(self, config: Path, *flags: str, **popen: Any) -> None:
        self._ready = config.with_name("ready.json")
        self._ready.unlink(missing_ok=True)  # A venue that was killed leaves it behind.
        serve = [sys.executable, "-m", "roundlot.tools", "serve", *flags]
        serve += ["--config", str(config), "--ready-file", str(self._ready)]
        super().__init__("the venue", serve, config.with_name("serve.log"), **popen)

    def addresses(self, patience_s: float) -> dict[str, Any]:
        """Waits until it listens, and returns what its ready file says."""
        self.wait_until("start", self._ready.exists, patience_s)
        return dict(json.loads(self._ready.read_text()))
