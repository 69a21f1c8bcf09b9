"""With a replicated journal the venue runs ahead of what is stored, so an answer must wait."""

import asyncio
from collections.abc import Awaitable, Callable

from fastapi import Response

from roundlot.gateway.errors import VenueError
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.server import Server

RELEASE_S = 5.0
_LOOK_S = 0.1


async def once_released(
    server: Server, answer: Callable[[], Awaitable[Response]], *, changes: bool = False
) -> Response:
    before = server.exchange.day  # the server may step down while the answer is being made
    response = await answer()
    for day in (before, server.exchange.day):
        await released(server, day, changes=changes)
    return response


async def released(server: Server, day: Sequencer | None, *, changes: bool = False) -> None:
    """Waits until the journal has all that `day` has done so far. Only a change waits long."""
    if server.node is None or day is None or day.settled:
        return
    loop = asyncio.get_running_loop()
    stored, deadline_s = loop.create_future(), loop.time() + RELEASE_S
    day.when_released(lambda: stored.set_result(None))
    while not stored.done():
        trouble = server.node.trouble
        if day.unsound or loop.time() > deadline_s or (trouble and not changes):
            doubt = "; the command is not yet stored, and may still take effect" * changes
            raise VenueError(f"{trouble or 'JetStream is slow to answer'}{doubt}")
        await asyncio.wait([stored], timeout=_LOOK_S)
