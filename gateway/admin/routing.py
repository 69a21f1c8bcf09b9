"""Routes share these parts. Each runs on the thread that matches orders, so none may take long."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterable
from datetime import timedelta, timezone
from typing import Annotated, Any, TypeVar
from urllib.parse import unquote

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import AfterValidator, BaseModel, Field, ValidationInfo, field_validator

from roundlot.gateway.admin.backend import Backend
from roundlot.gateway.admin.failures import Problem
from roundlot.gateway.common.errors import JournalError, VenueError
from roundlot.gateway.exchange.operations import Operations
from roundlot.gateway.history.depth import price_of
from roundlot.gateway.history.lines import local_time
from roundlot.gateway.journal.sequencer import Sequencer

T = TypeVar("T")

RELEASE_S = 5.0
_LOOK_S = 0.1
_TURN_NS = 200_000


async def carry_out(backend: Backend, command: Callable[[], Awaitable[Response]]) -> Response:
    """Every request that may change something passes through here, and is answered after it."""
    backend.exchange.check_primary()
    try:
        if backend.exchange.trading is None:  # a day starts at once only if the last is all stored
            await released(backend, backend.exchange.sequencer)
        return await once_released(backend, command, changes=True)
    except Exception as error:
        sequencer = backend.exchange.sequencer
        if isinstance(error, JournalError) or (sequencer and sequencer.ahead_of_journal):
            backend.fail(error)
        raise


async def once_released(
    backend: Backend, answer: Callable[[], Awaitable[Response]], *, changes: bool = False
) -> Response:
    """With a replicated journal the venue runs ahead of what is stored, so an answer waits."""
    before = backend.exchange.sequencer  # the server may step down while the answer is being made
    response = await answer()
    for sequencer in (before, backend.exchange.sequencer):
        await released(backend, sequencer, changes=changes)
    return response


async def released(backend: Backend, sequencer: Sequencer | None, *, changes: bool = False) -> None:
    """Waits until the journal has all that the day has done so far. Only a change waits long."""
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


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_command(request: Request) -> Response:
            return await carry_out(request.app.state.backend, lambda: handle(request))

        async def handle_query(request: Request) -> Response:
            return await once_released(request.app.state.backend, lambda: handle(request))

        return handle_query if self.methods == {"GET"} else handle_command


def api_router(tag: str, *, journalled: bool = True) -> APIRouter:
    """Routes that are not `journalled` are about this server, and answer even with no quorum."""
    return APIRouter(
        prefix="/api",
        tags=[tag],
        route_class=_Route if journalled else APIRoute,
        responses={"4XX": {"model": Problem, "description": "Refused. Nothing was changed."}},
        generate_unique_id_function=lambda route: route.name,
    )


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _operator(request: Request) -> Operations:
    host = request.client.host if request.client else "?"
    return Operations(request.app.state.backend.exchange, f"admin API from {host}")


Running = Annotated[Backend, Depends(_backend)]
Operator = Annotated[Operations, Depends(_operator)]
Name = Annotated[str, Path(description="Percent-encoded."), AfterValidator(lambda n: unquote(n))]
Offset = Annotated[int, Query(ge=0, le=2**31, description="How many to skip.")]


class Page(BaseModel):
    total: int = Field(description="On all pages.")


class Change(BaseModel):
    key: str = Field(description="As a config file spells it.")
    old: Any
    new: Any

    @field_validator("old", "new")
    @classmethod
    def _tick_as_a_price(cls, value: Any, info: ValidationInfo) -> Any:
        """The journal has it in units."""
        if isinstance(value, dict) and "tick" in value:
            return value | {"tick": price_of(value["tick"])}
        is_tick = isinstance(value, int) and info.data["key"].endswith(".tick")
        return price_of(value) if is_tick else value


class Changes(BaseModel):
    changes: list[Change]


def timestamp(time_ns: int, utc_offset_s: int) -> str:
    """RFC 3339, in the venue's time zone."""
    zone = str(timezone(timedelta(seconds=utc_offset_s))).removeprefix("UTC") or "Z"
    return local_time(time_ns, utc_offset_s).replace(" ", "T") + zone


async def paced(items: Iterable[T]) -> AsyncIterator[T]:
    """Gives order entry a turn every so often. The venue may change between two items."""
    turn_ends_ns = time.perf_counter_ns() + _TURN_NS
    for item in items:
        yield item
        if time.perf_counter_ns() > turn_ends_ns:
            await asyncio.sleep(0)
            turn_ends_ns = time.perf_counter_ns() + _TURN_NS
