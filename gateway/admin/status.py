"""The venue as a whole: its health, its day, its config file and its audit trail."""

import asyncio
from importlib import metadata
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from roundlot.gateway.admin.failures import Problem
from roundlot.gateway.admin.routing import (
    Change,
    Offset,
    Operator,
    Page,
    Running,
    api_router,
    paced,
    timestamp,
)
from roundlot.gateway.errors import Refused, VenueError
from roundlot.gateway.faults import active
from roundlot.gateway.server import Server
from roundlot.gateway.venue.outbox import FEED
from roundlot.gateway.venue.venue import Command

VERSION = metadata.version("roundlot")
_HANDOVER_S = 30
_MOST_CHANGES = 50  # one reload can add thousands of symbols

router = api_router("venue")
server_router = api_router("venue", journalled=False)
probes = APIRouter(tags=["probes"], generate_unique_id_function=lambda route: route.name)


class Healthy(BaseModel):
    ok: bool = True


class Day(BaseModel):
    session: str | None = Field(description="The latest day's, even if it has ended.")
    open: bool


class Status(Day):
    version: str
    feed_sequence: int = Field(description="Of the last message on the feed.")
    symbols: int
    ports: int
    faults: list[str] = Field(description="Those that are on, by port and for the feed.")
    role: Literal["primary", "standby"] | None = Field(description="Null with a local journal.")
    lag: int | None = Field(
        description="Stream messages that this standby, or the primary's best, has yet to read."
    )
    trouble: str | None = Field(description="Why this server cannot acknowledge an order.")


class Changes(BaseModel):
    changes: list[Change]


class AuditEntry(Changes):
    time: str
    origin: str
    command: str
    details: dict[str, Any]
    more_changes: int = Field(description="Left out here. The journal has them.")


class Audit(Page):
    entries: list[AuditEntry] = Field(description="Newest first.")


def why_not_ready(venue: Server) -> str | None:
    day = venue.exchange.trading
    if venue.node and venue.node.trouble:
        return venue.node.trouble
    if day is None:
        return "no trading day is open"
    return "the venue is stopping after a failure" if day.unsound else None


@probes.get("/healthz")
async def health() -> Healthy:
    """Answers whenever the matching thread is running."""
    return Healthy()


@probes.get("/readyz", responses={503: {"model": Problem}})
async def readiness(venue: Running) -> Healthy:
    """Whether the venue takes orders. If not, 503 and the reason."""
    if reason := why_not_ready(venue):
        raise VenueError(reason)
    return Healthy()


@server_router.get("/status")
async def status(venue: Running) -> Status:
    exchange, day, node = venue.exchange, venue.exchange.day, venue.node
    return Status(
        version=VERSION,
        session=(day.venue.session or None) if day else None,
        open=exchange.trading is not None,
        feed_sequence=day.streams.get(FEED).next_sequence - 1 if day else 0,
        symbols=len(exchange.config.symbols),
        ports=len(exchange.config.ports),
        faults=active.summary(exchange),
        role=node.role if node else None,
        lag=node.lag if node else None,
        trouble=node.trouble if node else None,
    )


@server_router.post("/handover")
async def hand_over(venue: Running) -> Status:
    """Makes this server a standby. Answers once another has claimed the journal."""
    if venue.node is None:
        raise Refused("cannot hand over: the journal is local; set journal.nats")
    venue.node.hand_over()
    try:
        taken = await asyncio.wait_for(venue.node.successor(), _HANDOVER_S)
    except TimeoutError:
        raise VenueError("this server has resigned, but none has taken over yet") from None
    if not taken:
        raise VenueError("no standby took over, so this server is the primary again")
    return await status(venue)


@router.post("/day/start")
async def start_day(operator: Operator) -> Day:
    """Starts a new session, with empty books."""
    operator.start_day()
    return Day(session=operator.day.venue.session, open=True)


@router.post("/day/end")
async def end_day(operator: Operator) -> Day:
    """Cancels every order and ends the session."""
    session = operator.day.venue.session
    operator.end_day()
    return Day(session=session, open=False)


@router.post("/reload")
async def reload(venue: Running, operator: Operator) -> Changes:
    """Applies the config file as it now stands, wholly or not at all."""
    return Changes.model_validate({"changes": venue.reload(operator.origin)})


@router.get("/audit")
async def audit(
    venue: Running, offset: Offset = 0, limit: Annotated[int, Query(ge=1, le=100)] = 50
) -> Audit:
    """The day's last 1,000 operator commands, less away quotes. The journal has them all."""
    trail = venue.exchange.day.venue.audit[::-1] if venue.exchange.day else []
    entries = [_audit_entry(entry) async for entry in paced(trail[offset : offset + limit])]
    return Audit(total=len(trail), entries=entries)


def _audit_entry(entry: Command) -> AuditEntry:
    details = dict(entry)
    changes = details.pop("changes", [])
    return AuditEntry(
        time=timestamp(details.pop("time_ns"), details.pop("utc_offset_s")),
        origin=details.pop("origin"),
        command=details.pop("command"),
        details=details,
        changes=changes[:_MOST_CHANGES],
        more_changes=max(0, len(changes) - _MOST_CHANGES),
    )
