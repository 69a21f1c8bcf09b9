"""With a replicated journal the venue runs ahead of what is stored, so an answer must wait."""

import asyncio
from collections.abc import Awaitable, Callable

from fastapi import Response

from roundlot.gateway.admin.backend import Backend
from roundlot.gateway.common.errors import VenueError
from roundlot.gateway.journal.sequencer import Sequencer

RELEASE_S = 5.0
_LOOK_S = 0.1


async def once_released(
    backend: Backend, answer: Callable[[], Awaitable[Response]], *, changes: bool = False
) -> Response:
    before = backend.exchange.sequencer  # the server may step down while the answer is being made
    response = await answer()
    for sequencer in (before, backend.exchange.sequencer):
        await released(backend, sequencer, changes=changes)
    return response


async def released(backend: Backend, sequencer: Sequencer | None, *, changes: bool = False) -> None:
    """Waits until the journal has all that `day` has done so far. Only a change waits long."""
    if backend.node is None or sequencer is None or sequencer.settled:
        return
    loop = asyncio.get_running_loop()
    stored, deadline_s = loop.create_future(), loop.time() + RELEASE_S
    sequencer.when_released(lambda: stored.set_result(None))
    while not stored.done():
        trouble = backend.node.trouble
        if sequencer.ahead_of_journal or loop.time() > deadline_s or (trouble and not changes):
            doubt = "; the command is not yet stored, and may still take effect" * changes
            raise VenueError(f"{trouble or 'JetStream is slow to answer'}{doubt}")
        await asyncio.wait([stored], timeout=_LOOK_S)
