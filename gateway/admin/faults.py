"""These routes show and set the faults of ports and the feed. config/faults.py checks a body."""

from typing import Annotated, Any

from fastapi import Body
from pydantic import BaseModel, WithJsonSchema

from roundlot.gateway.admin.routing import Name, Operator, Running, api_router
from roundlot.gateway.admin.settings import schema_of
from roundlot.gateway.common.errors import Unknown
from roundlot.gateway.config import faults
from roundlot.gateway.exchange import active_faults

router = api_router("faults")

PortFaults = Annotated[dict[str, Any], WithJsonSchema(schema_of(faults.PortFaults))]
FeedFaults = Annotated[dict[str, Any], WithJsonSchema(schema_of(faults.FeedFaults))]


class Faults(BaseModel):
    ports: dict[str, PortFaults]
    feed: FeedFaults


@router.get("/faults")
async def get_faults(backend: Running) -> Faults:
    """All that are on. A count is what is left of it."""
    exchange = backend.exchange
    return Faults(ports=active_faults.of_ports(exchange), feed=active_faults.of_feed(exchange))


@router.delete("/faults")
async def clear_faults(backend: Running, operator: Operator) -> Faults:
    """Turns them all off, those from the config file included."""
    operator.clear_faults()
    return await get_faults(backend)


@router.get("/ports/{name}/faults")
async def get_port_faults(name: Name, backend: Running) -> PortFaults:
    """Those that are on. A count is what is left of it."""
    if name not in backend.exchange.config.ports:
        raise Unknown(f"there is no port {name!r}")
    return active_faults.of_port(backend.exchange, name)


@router.put("/ports/{name}/faults")
async def set_port_faults(
    name: Name, faults: Annotated[PortFaults, Body()], backend: Running, operator: Operator
) -> PortFaults:
    """Replaces the port's faults, on its open connection too, and starts each count again."""
    operator.set_port_faults(name, faults)
    return await get_port_faults(name, backend)


@router.delete("/ports/{name}/faults")
async def clear_port_faults(name: Name, backend: Running, operator: Operator) -> PortFaults:
    """Turns them off, those from the config file included."""
    return await set_port_faults(name, {}, backend, operator)


@router.get("/feed/faults")
async def get_feed_faults(backend: Running) -> FeedFaults:
    """Those that are on."""
    return active_faults.of_feed(backend.exchange)


@router.put("/feed/faults")
async def set_feed_faults(
    faults: Annotated[FeedFaults, Body()], backend: Running, operator: Operator
) -> FeedFaults:
    """Replaces the faults of both lines."""
    operator.set_feed_faults(faults)
    return await get_feed_faults(backend)


@router.delete("/feed/faults")
async def clear_feed_faults(backend: Running, operator: Operator) -> FeedFaults:
    """Turns them off, those from the config file included."""
    return await set_feed_faults({}, backend, operator)
