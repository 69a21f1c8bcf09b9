"""`roundlot admin` operates a running venue through its admin API."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from roundlot.gateway.common.errors import printable
from roundlot.tools.cli.admin import faults, show
from roundlot.tools.cli.admin.api import Admin
from roundlot.tools.cli.admin.pairs import settings
from roundlot.tools.cli.admin.subcommand import Answer, as_command, shared
from roundlot.tools.cli.options import argument, flag, option
from roundlot.tools.support.plural import counted

app = typer.Typer(no_args_is_help=True, callback=shared)
app.add_typer(faults.app, name="faults", rich_help_panel="Venue")

Port = Annotated[str, argument("PORT", "A port's name.")]
Symbol = Annotated[str, argument("SYMBOL", "Such as AAPL.")]
Settings = Annotated[list[str], argument("KEY=VALUE...", "As in a config file. Lists are A,B.")]
Keys = Annotated[list[str] | None, argument("[KEY]...", "Default: all.")]
Listing = Annotated[list[str] | None, argument("[KEY=VALUE]...", "rulebook, round_lot, tick.")]
OrderId = Annotated[str, argument("ORDER", "Its token, UserRefNum or ClOrdID.")]
Match = Annotated[int, argument("MATCH", "The trade's match number.")]
BreakReason = Annotated[str, option("CODE", "Erroneous E, consent C, supervisory S, external X.")]
HaltReason = Annotated[str, option("CODE", "ITCH's code, such as T1.")]
Limit = Annotated[int, option("N", "How many of the latest to show.", min=1)]
Bid = Annotated[str, argument("BID", "A price, or none.")]
Ask = Annotated[str, argument("ASK", "A price, or none.")]
Switch = Annotated[Literal["on", "off"], argument("STATE", "on or off.", case_sensitive=False)]


def _command(name: str, panel: str) -> Callable[[Callable[..., Answer]], object]:
    return lambda ask: app.command(name, rich_help_panel=panel)(as_command(ask))


def _shown(lines: Callable[[Any], show.Lines], reply: Any) -> Answer:
    return Answer(reply, lines(reply))


def _said(reply: Any, line: str) -> Answer:
    return Answer(reply, [printable(line)])


@_command("status", "Venue")
def status(admin: Admin) -> Answer:
    """Show the version, the session and whether the day is open."""
    return _shown(show.status, admin.call("GET", "status"))


@_command("reload", "Venue")
def reload(admin: Admin) -> Answer:
    """Apply the venue's edited config file, wholly or not at all, and print the difference."""
    return _shown(show.changes, admin.call("POST", "reload"))


@_command("audit", "Venue")
def audit(admin: Admin, limit: Limit = 50) -> Answer:
    """Show who changed what today."""
    return _shown(show.audit, admin.listed("audit", "entries", limit))


@_command("start-day", "Venue")
def start_day(admin: Admin) -> Answer:
    """Start a new session, with empty books."""
    reply = admin.call("POST", "day", "start")
    return _said(reply, f"Started session {reply['session']}.")


@_command("end-day", "Venue")
def end_day(admin: Admin) -> Answer:
    """Cancel every order and end the session."""
    reply = admin.call("POST", "day", "end")
    return _said(reply, f"Ended session {reply['session']}.")


@_command("handover", "Venue")
def handover(admin: Admin) -> Answer:
    """Make this server a standby, and its standby the primary."""
    return _said(admin.call("POST", "handover"), "Handed over. This server is now a standby.")


@_command("ports", "Ports")
def ports(admin: Admin) -> Answer:
    """List the ports."""
    return _shown(show.ports, admin.listed("ports", "ports"))


@_command("port", "Ports")
def port(admin: Admin, name: Port) -> Answer:
    """Show a port's settings and connections."""
    return _shown(show.port, admin.call("GET", "ports", name))


@_command("set", "Ports")
def set_port(admin: Admin, name: Port, pairs: Settings) -> Answer:
    """Change a port's settings, from its next order on. `none` lifts a limit."""
    return _shown(show.changes, admin.call("PATCH", "ports", name, body=settings(pairs)))


@_command("reset", "Ports")
def reset(admin: Admin, name: Port, keys: Keys = None) -> Answer:
    """Go back to the config file for some settings or all, or bring back a removed port."""
    body = {"keys": keys or []}
    return _shown(show.changes, admin.call("POST", "ports", name, "reset", body=body))


@_command("add-port", "Ports")
def add_port(admin: Admin, name: Port, pairs: Settings) -> Answer:
    """Add a port. It needs username=NAME and password=TEXT."""
    reply = admin.call("POST", "ports", name, body=settings(pairs))
    return _said(reply, "Added {name} at {address}.".format_map(reply["port"]))


@_command("remove-port", "Ports")
def remove_port(admin: Admin, name: Port) -> Answer:
    """Remove a port, cancelling its orders."""
    return _shown(show.changes, admin.call("DELETE", "ports", name))


@_command("disable", "Ports")
def disable(admin: Admin, name: Port) -> Answer:
    """Refuse a port's logins and new orders. Its open orders stay."""
    return _shown(show.changes, admin.call("PATCH", "ports", name, body={"enabled": False}))


@_command("enable", "Ports")
def enable(admin: Admin, name: Port) -> Answer:
    """Let a disabled or killed port trade again."""
    return _shown(show.changes, admin.call("PATCH", "ports", name, body={"enabled": True}))


@_command("kill", "Ports")
def kill(admin: Admin, name: Port) -> Answer:
    """Disable a port and cancel all its orders."""
    reply = admin.call("POST", "ports", name, "kill")
    orders = counted(reply["canceled"], "order")
    return _said(reply, f"Cancelled {orders}. {name} is disabled until `roundlot admin enable`.")


@_command("disconnect", "Ports")
def disconnect(admin: Admin, name: Port) -> Answer:
    """End a port's connections. Its client may log in again."""
    reply = admin.call("POST", "ports", name, "disconnect")
    return _said(reply, f"Ended {counted(reply['disconnected'], 'connection')}.")


@_command("order", "Ports")
def order(admin: Admin, name: Port, order: OrderId) -> Answer:
    """Show what happened to an order and why, and where it stands."""
    admin.timeout_s = 3600  # the venue replays its day
    return _shown(show.history, admin.call("GET", "ports", name, "orders", order))


@_command("symbols", "Symbols")
def symbols(
    admin: Admin,
    prefix: Annotated[str | None, argument("PREFIX", "Only those that start with this.")] = None,
    halted: Annotated[bool, flag("--halted", "Only those that are halted.")] = False,
) -> Answer:
    """List the symbols, with their quotes."""
    reply = admin.listed("symbols", "symbols", prefix=prefix, halted=halted)
    return _shown(show.symbols, reply)


@_command("add-symbol", "Symbols")
def add_symbol(admin: Admin, symbol: Symbol, pairs: Listing = None) -> Answer:
    """List a new symbol."""
    return _shown(show.changes, admin.call("POST", "symbols", symbol, body=settings(pairs or [])))


@_command("book", "Symbols")
def book(
    admin: Admin,
    symbol: Symbol,
    levels: Annotated[bool, flag("--levels", "Sum the shares by price.")] = False,
    depth: Annotated[int | None, option("N", "Orders, or prices, a side.", min=1)] = None,
    full: Annotated[bool, flag("--full", "All of it, however deep.")] = False,
) -> Answer:
    """Show the book in priority order, hidden orders included."""
    form, lines = ("levels", show.levels) if levels else ("book", show.book)
    return _shown(lines, admin.call("GET", "symbols", symbol, form, depth=depth, full=full))


@_command("trades", "Symbols")
def trades(admin: Admin, symbol: Symbol, limit: Limit = 25) -> Answer:
    """Show the latest trades, with their match numbers and parties."""
    return _shown(show.trades, admin.tape(symbol, limit))


@_command("break", "Symbols")
def break_trade(admin: Admin, match: Match, reason: BreakReason = "S") -> Answer:
    """Break a trade."""
    reply = admin.call("POST", "trades", str(match), "break", body={"reason": reason.upper()})
    return _said(reply, f"Broke trade {match}.")


@_command("halt", "Symbols")
def halt(admin: Admin, symbol: Symbol, reason: HaltReason = "") -> Answer:
    """Halt a symbol, or change its halt's reason. It keeps its orders, and takes only cancels."""
    reply = admin.call("PUT", "symbols", symbol, "halt", body={"halted": True, "reason": reason})
    return _said(reply, f"{symbol.upper()} is halted.")


@_command("resume", "Symbols")
def resume(admin: Admin, symbol: Symbol) -> Answer:
    """End a halt."""
    reply = admin.call("PUT", "symbols", symbol, "halt", body={"halted": False})
    return _said(reply, f"{symbol.upper()} is trading.")


@_command("away-quote", "Symbols")
def away_quote(admin: Admin, symbol: Symbol, bid: Bid, ask: Ask) -> Answer:
    """Set the best bid and offer of every other market."""
    sides = {"bid": bid, "ask": ask}
    body = {side: None if price.lower() == "none" else price for side, price in sides.items()}
    reply = admin.call("PUT", "symbols", symbol, "away-quote", body=body)
    bid, ask = (reply[side] or "none" for side in sides)
    return _said(reply, f"{symbol.upper()} away: bid {bid}, ask {ask}.")


@_command("price-test", "Symbols")
def price_test(admin: Admin, symbol: Symbol, state: Switch) -> Answer:
    """Turn the short-sale price test on or off."""
    reply = admin.call("PUT", "symbols", symbol, "price-test", body={"on": state == "on"})
    return _said(reply, f"The price test is {state} for {symbol.upper()}.")
