"""One replay from file to summary."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from roundlot.tools.client.client import Client
from roundlot.tools.replay.events import MarketFile
from roundlot.tools.replay.first_pass import FirstPass, survey
from roundlot.tools.replay.plan import Planner
from roundlot.tools.replay.sender import Sender
from roundlot.tools.replay.summary import summarize
from roundlot.tools.support import signals


def main(
    source: MarketFile, client: Client, speed: float | None, keep: bool, from_s: float
) -> dict[str, Any]:
    found = survey(source)  # before logging in, so that a bad file sends nothing
    return signals.run_until_stopped(replay(source, found, client, speed, keep, from_s))


async def replay(
    source: MarketFile,
    found: FirstPass,
    client: Client,
    speed: float | None = None,
    keep: bool = False,
    from_s: float = 0,
) -> dict[str, Any]:
    plan, sender = Planner(source, found), Sender(client, source.leave_out)
    async with client:
        try:
            with _progress(",".join(source.symbols), found.last_line) as reached:
                started_s = time.monotonic()
                await sender.run(plan, speed, reached, from_s)
                seconds = time.monotonic() - started_s
        finally:  # after Ctrl-C too, since leftovers would spoil the next replay
            if not keep:
                await sender.clear()
    return summarize(source.symbols, seconds, plan, sender)


@contextmanager
def _progress(title: str, lines: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda line: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=lines or None)
        yield lambda line: bar.update(task, completed=line)
