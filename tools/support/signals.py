"""A command stops cleanly on a signal, with or without an event loop."""

import asyncio
import signal
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

try:
    from uvloop import new_event_loop
except ImportError:  # This is Windows, whose default loop cannot watch the sockets of a feed.
    new_event_loop = asyncio.SelectorEventLoop  # type: ignore[assignment]

T = TypeVar("T")


def stopping() -> list[signal.Signals]:
    """Ctrl-C, `kill` and a closed terminal, unless `nohup` asked for the last to be ignored."""
    hangs_up = hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if hangs_up else [])]


def on_stop(stop: Callable[[], object]) -> None:
    """It holds for the rest of the running loop's life, and needs Unix."""
    for number in stopping():
        asyncio.get_running_loop().add_signal_handler(number, stop)


@contextmanager
def handled_by(handler: Callable[[int], object]) -> Iterator[None]:
    """It holds for the block, and needs no loop."""
    before = {n: signal.signal(n, lambda number, _: handler(number)) for n in stopping()}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def run_until_stopped(work: Coroutine[Any, Any, T]) -> T:
    """A signal cancels the work, and KeyboardInterrupt is raised once it has cleared up."""

    async def main() -> T:
        task, soon = asyncio.create_task(work), asyncio.get_running_loop().call_soon_threadsafe
        # It is cancelled only once, so that a second signal does not cut short the clearing up.
        with handled_by(lambda _: soon(lambda: task.cancelling() or task.cancel())):
            return await task

    try:
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            return runner.run(main())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
