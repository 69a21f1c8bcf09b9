"""Faults, by port and for the feed. faults/model.py checks a body; this only describes it."""

from typing import Annotated, Any

from fastapi import Body
from pydantic import BaseModel, WithJsonSchema

from roundlot.gateway.admin.routing import Name, Operator, Running, api_router
from roundlot.gateway.admin.settings import schema_of
from roundlot.gateway.common.errors import Unknown
from roundlot.gateway.config import faults
from roundlot.gateway.exchange import active_faults, fault_commands

router = api_router("faults")

PortFaults = Annotated[dict[str, Any], WithJsonSchema(schema_of(faults.PortFaults))]
FeedFaults = Annotated[dict[str, Any], WithJsonSchema(schema_of(faults.FeedFaults))]


class Faults(BaseModel):
    ports: dict[str, PortFaults]
    feed: FeedFaults


@router.get("/faults")
async def get_faults(server: Running) -> Faults:
    """All that are on. A count is what is left of it."""
    return Faults(
        ports=active_faults.of_ports(server.exchange), feed=active_faults.of_feed(server.exchange)
    )


@router.delete("/faults")
async def clear_faults(server: Running, operator: Operator) -> Faults:
    """Turns them all off, those from the config file included."""
    fault_commands.clear(server.exchange, operator.origin)
    return await get_faults(server)


@router.get("/ports/{name}/faults")
async def get_port_faults(name: Name, server: Running) -> PortFaults:
    """Those that are on. A count is what is left of it."""
    if name not in server.exchange.config.ports:
        raise Unknown(f"there is no port {name!r}")
    return active_faults.of_port(server.exchange, name)


@router.put("/ports/{name}/faults")
async def set_port_faults(
    name: Name, faults: Annotated[PortFaults, Body()], server: Running, operator: Operator
) -> PortFaults:
    """Replaces the port's faults, on its open connection too, and starts each count again."""
    fault_commands.set_port(server.exchange, name, faults, operator.origin)
    return await get_port_faults(name, server)


@router.delete("/ports/{name}/faults")
async def clear_port_faults(name: Name, server: Running, operator: Operator) -> PortFaults:
    """Turns them off, those from the config file included."""
    return await set_port_faults(name, {}, server, operator)


@router.get("/feed/faults")
async def get_feed_faults(server: Running) -> FeedFaults:
    """Those that are on."""
    return active_faults.of_feed(server.exchange)


@router.put("/feed/faults")
async def set_feed_faults(
    faults: Annotated[FeedFaults, Body()], server: Running, operator: Operator
) -> FeedFaults:
    """Replaces the faults of both lines."""
    fault_commands.set_feed(server.exchange, faults, operator.origin)
    return await get_feed_faults(server)


@router.delete("/feed/faults")
async def clear_feed_faults(server: Running, operator: Operator) -> FeedFaults:
    """Turns them off, those from the config file included."""
    return await set_feed_faults({}, server, operator)
