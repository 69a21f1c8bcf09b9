"""One sitting at the prompt: lines are carried out in order while reports are printed."""

import asyncio
import os
import sys
from collections.abc import Callable, Coroutine
from contextlib import nullcontext
from itertools import count

from prompt_toolkit.patch_stdout import patch_stdout

from roundlot.gateway.common.errors import printable
from roundlot.tools.cli.client.interpreter import Interpreter
from roundlot.tools.cli.client.lines import Lines, from_pipe, from_terminal
from roundlot.tools.client.client import Client
from roundlot.tools.scenario.words import ScriptError

_STDIN = 0
_MOST_WAITING = 1000


def main(client: Client, username: str, ouch50: bool, replay: bool) -> bool:
    """Returns False if piped input had a mistake."""
    typed = os.isatty(_STDIN) and sys.stdout.isatty()

    def complain(number: int, mistake: str) -> None:
        print(mistake if typed else f"roundlot: line {number}: {mistake}", file=sys.stderr)

    def read(lines: Lines) -> Coroutine[None, None, None]:
        return from_terminal(lines, username) if typed else from_pipe(lines, _STDIN)

    async def sit() -> bool:
        async with client:
            desk = Interpreter(client, ouch50, lambda text: print(text, flush=True))
            if typed:
                print(f"Logged in to session {printable(client.session)}. Try 'help'.")
            if replay:
                desk.adopt_replayed()
            with patch_stdout() if typed else nullcontext():
                return await converse(client, desk, read, complain) or typed

    return asyncio.run(sit())


async def converse(
    client: Client,
    desk: Interpreter,
    read: Callable[[Lines], Coroutine[None, None, None]],
    complain: Callable[[int, str], None],
) -> bool:
    """Until the lines or the day end. Returns whether every line could be carried out."""
    lines: Lines = asyncio.Queue(_MOST_WAITING)
    sound = True

    async def work() -> None:
        nonlocal sound
        numbers = count(1)
        while (line := await lines.get()) is not None:
            number = next(numbers)
            try:
                await desk.do(line)
            except ScriptError as mistake:
                sound = False
                complain(number, printable(str(mistake)))
        await desk.settle()
        listening.cancel()

    async def listen() -> None:
        async for report in client:
            desk.hear(report)
        await client.sync()  # raises, with how the session ended

    try:
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(listen())
            tasks.create_task(read(lines))
            tasks.create_task(work())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
    return sound
