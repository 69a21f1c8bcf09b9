"""The admin API, put together. A command is answered once it is journalled and in force."""

from fastapi import Depends, FastAPI, Request

from roundlot.gateway.admin import (
    book,
    console,
    faults,
    metrics,
    openapi,
    orders,
    ports,
    status,
    symbols,
    trades,
)
from roundlot.gateway.admin.failures import answer_failures
from roundlot.gateway.admin.guard import Guard, check_token
from roundlot.gateway.admin.offload import Offload
from roundlot.gateway.server import Server


def create_app(venue: Server) -> FastAPI:
    """Guard asks for the token under /api. A route elsewhere is open unless it asks too."""
    app = FastAPI(
        title="Roundlot admin API",
        version=status.VERSION,
        openapi_url=None,
        redirect_slashes=False,
    )
    app.state.venue = venue
    app.state.books = Offload(venue.exchange)
    app.state.histories = Offload(venue.exchange)
    app.add_middleware(Guard, venue=venue)
    answer_failures(app)
    for part in (status, ports, orders, symbols, book, trades, faults):
        app.include_router(part.router)
    app.include_router(status.server_router)
    app.include_router(status.probes)
    app.include_router(console.router)
    app.include_router(metrics.router(venue), dependencies=[Depends(_authorized)])
    app.include_router(openapi.router(app, venue))
    return app


async def _authorized(request: Request) -> None:
    check_token(request.app.state.venue, request.headers)
