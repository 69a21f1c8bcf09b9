"""Faults, by port and for the feed. faults/model.py checks a body; this only describes it."""

from typing import Annotated, Any

from fastapi import Body
from pydantic import BaseModel, WithJsonSchema

from roundlot.gateway.admin.routing import Name, Operator, Running, api_router
from roundlot.gateway.admin.settings import schema_of
from roundlot.gateway.errors import Unknown
from roundlot.gateway.faults import active, control, model

router = api_router("faults")

PortFaults = Annotated[dict[str, Any], WithJsonSchema(schema_of(model.PortFaults))]
FeedFaults = Annotated[dict[str, Any], WithJsonSchema(schema_of(model.FeedFaults))]


class Faults(BaseModel):
    ports: dict[str, PortFaults]
    feed: FeedFaults


@router.get("/faults")
async def get_faults(venue: Running) -> Faults:
    """All that are on. A count is what is left of it."""
    return Faults(ports=active.of_ports(venue.exchange), feed=active.of_feed(venue.exchange))


@router.delete("/faults")
async def clear_faults(venue: Running, operator: Operator) -> Faults:
    """Turns them all off, those from the config file included."""
    control.clear(venue.exchange, operator.origin)
    return await get_faults(venue)


@router.get("/ports/{name}/faults")
async def get_port_faults(name: Name, venue: Running) -> PortFaults:
    """Those that are on. A count is what is left of it."""
    if name not in venue.exchange.config.ports:
        raise Unknown(f"there is no port {name!r}")
    return active.of_port(venue.exchange, name)


@router.put("/ports/{name}/faults")
async def set_port_faults(
    name: Name, faults: Annotated[PortFaults, Body()], venue: Running, operator: Operator
) -> PortFaults:
    """Replaces the port's faults, on its open connection too, and starts each count again."""
    control.set_port(venue.exchange, name, faults, operator.origin)
    return await get_port_faults(name, venue)


@router.delete("/ports/{name}/faults")
async def clear_port_faults(name: Name, venue: Running, operator: Operator) -> PortFaults:
    """Turns them off, those from the config file included."""
    return await set_port_faults(name, {}, venue, operator)


@router.get("/feed/faults")
async def get_feed_faults(venue: Running) -> FeedFaults:
    """Those that are on."""
    return active.of_feed(venue.exchange)


@router.put("/feed/faults")
async def set_feed_faults(
    faults: Annotated[FeedFaults, Body()], venue: Running, operator: Operator
) -> FeedFaults:
    """Replaces the faults of both lines."""
    control.set_feed(venue.exchange, faults, operator.origin)
    return await get_feed_faults(venue)


@router.delete("/feed/faults")
async def clear_feed_faults(venue: Running, operator: Operator) -> FeedFaults:
    """Turns them off, those from the config file included."""
    return await set_feed_faults({}, venue, operator)
