"""Lines come from a terminal or a pipe. Either fills a queue, and ends it with None."""

import asyncio
import io
import os
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

from roundlot.gateway.common.errors import printable
from roundlot.gateway.common.text import encoding_of
from roundlot.tools.cli.client.interpreter import is_quit

Lines = asyncio.Queue[str | None]


async def from_terminal(lines: Lines, username: str) -> None:
    """The prompt stays up while an answer is awaited, so a slow venue cannot garble typing."""
    prompt: PromptSession[str] = PromptSession(f"{printable(username)}> ", history=_history())
    with suppress(EOFError):
        while True:
            with suppress(KeyboardInterrupt):  # drops the line, as in a shell
                # A pasted block arrives as one line.
                for line in (await prompt.prompt_async(handle_sigint=False)).splitlines():
                    if is_quit(line):
                        raise EOFError
                    await lines.put(line)
    await lines.put(None)


async def from_pipe(lines: Lines, descriptor: int) -> None:
    """A thread reads, since a file cannot be polled; a daemon, since a pipe may never end."""
    loop = asyncio.get_running_loop()

    def put(line: str | None) -> None:
        asyncio.run_coroutine_threadsafe(lines.put(line), loop).result()

    def read() -> None:
        with suppress(RuntimeError, CancelledError):  # the session ended first
            with suppress(OSError), open(descriptor, "rb", closefd=False) as raw:
                for line in io.TextIOWrapper(raw, encoding_of(raw.peek(4)), "replace"):
                    if is_quit(line):
                        break
                    put(line.replace("\x1a", ""))
            put(None)

    threading.Thread(target=read, daemon=True).start()


def _history() -> History:
    try:
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
        path = state / "roundlot" / "history"
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)
