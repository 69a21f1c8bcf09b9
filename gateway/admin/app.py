"""The admin API, put together. A command is answered once it is journalled and in force."""

from fastapi import Depends, FastAPI, Request

from roundlot.gateway.admin import (
    audit,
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
from roundlot.gateway.app.server import Server


def create_app(server: Server) -> FastAPI:
    """Guard asks for the token under /api. A route elsewhere is open unless it asks too."""
    app = FastAPI(
        title="Roundlot admin API",
        version=status.VERSION,
        openapi_url=None,
        redirect_slashes=False,
    )
    app.state.server = server
    app.state.books = Offload(server.exchange)
    app.state.histories = Offload(server.exchange)
    app.add_middleware(Guard, server=server)
    answer_failures(app)
    for part in (status, audit, ports, orders, symbols, book, trades, faults):
        app.include_router(part.router)
    app.include_router(status.server_router)
    app.include_router(status.probes)
    app.include_router(console.router)
    app.include_router(metrics.router(server), dependencies=[Depends(_authorized)])
    app.include_router(openapi.router(app, server))
    return app


async def _authorized(request: Request) -> None:
    check_token(request.app.state.server, request.headers)
