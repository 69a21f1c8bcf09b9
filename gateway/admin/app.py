"""The admin API's routes. Each answers once its change is journalled and in force."""

import hmac
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import Field

from roundlot.gateway.admin import metrics
from roundlot.gateway.config.fields import Price
from roundlot.gateway.config.model import Table
from roundlot.gateway.errors import Invalid, JournalError, Refused, Unknown
from roundlot.gateway.operations import Operations
from roundlot.gateway.server import Server

_bearer = HTTPBearer(auto_error=False)


class AwayQuote(Table):
    bid: Price | None = None
    ask: Price | None = None


class PriceTest(Table):
    on: bool


class Halt(Table):
    halted: bool
    reason: str = Field("", pattern=r"^[A-Z0-9]{0,4}$")


class Break(Table):
    reason: Literal["E", "C", "S", "X"] = "S"


async def _operations(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Operations:
    exchange = request.app.state.venue.exchange
    token = exchange.config.admin.token.get_secret_value()
    if given is None or not hmac.compare_digest(given.credentials.encode(), token.encode()):
        detail = "send the admin token as `Authorization: Bearer ...`"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    return Operations(exchange, f"admin API from {request.client.host if request.client else '?'}")


Operator = Annotated[Operations, Depends(_operations)]
api = APIRouter(prefix="/api")


@api.patch("/ports/{name}")
async def change_port(name: str, settings: dict[str, Any], operator: Operator) -> dict[str, Any]:
    return {"changes": operator.change_port(name, settings)}


@api.put("/symbols/{symbol}/away-quote")
async def set_away_quote(symbol: str, quote: AwayQuote, operator: Operator) -> AwayQuote:
    operator.set_away_quote(symbol, quote.bid, quote.ask)
    return quote


@api.put("/symbols/{symbol}/price-test")
async def set_price_test(symbol: str, test: PriceTest, operator: Operator) -> PriceTest:
    operator.set_price_test(symbol, test.on)
    return test


@api.put("/symbols/{symbol}/halt")
async def set_halted(symbol: str, halt: Halt, operator: Operator) -> Halt:
    operator.set_halted(symbol, halt.halted, halt.reason)
    return halt


@api.post("/trades/{match}/break")
async def break_trade(match: int, operator: Operator, why: Break | None = None) -> Break:
    why = why or Break()
    await operator.break_trade(match, why.reason)
    return why


@api.post("/day/start")
async def start_day(operator: Operator) -> dict[str, Any]:
    operator.start_day()
    return {"session": operator.day.venue.session, "open": True}


@api.post("/day/end")
async def end_day(operator: Operator) -> dict[str, Any]:
    session = operator.day.venue.session
    operator.end_day()
    return {"session": session, "open": False}


def create_app(venue: Server) -> FastAPI:
    app = FastAPI(title="Roundlot admin API", docs_url=None, redoc_url=None)
    app.state.venue = venue
    app.include_router(api)
    app.include_router(metrics.router(venue), dependencies=[Depends(_operations)])

    @app.exception_handler(Refused)
    async def refused(request: Request, error: Refused) -> JSONResponse:
        status = {Unknown: 404, Invalid: 422}.get(type(error), 409)
        return JSONResponse({"detail": str(error)}, status)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        problems = [f"{e['loc'][-1]}: {e['msg']}" for e in error.errors()]
        return JSONResponse({"detail": "; ".join(problems).replace("Value error, ", "")}, 422)

    @app.exception_handler(JournalError)
    async def failed(request: Request, error: JournalError) -> JSONResponse:
        venue.fail(error)
        return JSONResponse({"detail": str(error)}, 503)

    return app
