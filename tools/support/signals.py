"""The signals that stop a command."""

import asyncio
import signal
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import uvloop

T = TypeVar("T")


def stopping() -> list[signal.Signals]:
    """Ctrl-C, `kill` and a closed terminal, unless `nohup` asked for the last to be ignored."""
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    return [signal.SIGINT, signal.SIGTERM, *hangup]


def on_stop(stop: Callable[[], object]) -> None:
    """For the rest of the running loop's life."""
    for number in stopping():
        asyncio.get_running_loop().add_signal_handler(number, stop)


@contextmanager
def handled_by(handler: Callable[[int], object]) -> Iterator[None]:
    """For code that has no loop."""
    before = {n: signal.signal(n, lambda number, _: handler(number)) for n in stopping()}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def run_until_stopped(work: Coroutine[Any, Any, T]) -> T:
    """A signal cancels the work, and KeyboardInterrupt is raised once it has cleared up."""

    async def main() -> T:
        task = asyncio.create_task(work)
        # Only once, so that a second signal does not cut short the clearing up.
        on_stop(lambda: task.cancelling() or task.cancel())
        return await task

    try:
        return uvloop.run(main())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
