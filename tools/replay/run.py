"""One replay from file to summary."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from roundlot.tools.client.client import Client
from roundlot.tools.replay.events import Source
from roundlot.tools.replay.plan import Plan
from roundlot.tools.replay.sender import Sender
from roundlot.tools.replay.summary import summarize
from roundlot.tools.replay.survey import survey


async def replay(
    source: Source, client: Client, speed: float | None = None, keep: bool = False
) -> dict[str, Any]:
    found = survey(source)  # before logging in, so that a bad file sends nothing
    plan, sender = Plan(source, found), Sender(client, source.symbol)
    async with client:
        try:
            with _progress(source.symbol, found.last_line) as reached:
                started_s = time.monotonic()
                await sender.run(plan, speed, reached)
                seconds = time.monotonic() - started_s
        finally:  # after Ctrl-C too, since leftovers would spoil the next replay
            if not keep:
                await sender.clear()
    return summarize(source.symbol, found.events, seconds, plan, sender)


@contextmanager
def _progress(symbol: str, lines: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda line: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(symbol), total=lines)
        yield lambda line: bar.update(task, completed=line)
