"""What must change for a stored day to match a config, and whether it can."""

from typing import Any

from roundlot.gateway.config.mistakes import dotted
from roundlot.gateway.config.model import Config
from roundlot.gateway.errors import ConfigError
from roundlot.gateway.venue.listings import settings_of
from roundlot.gateway.venue.venue import Command, Venue

_OR_NEW_DAY = "or end the stored day, cancelling its orders, with `roundlot serve --new-day`"


def changes(venue: Venue, config: Config, source: str) -> Command | None:
    """The `configure` command, if one is needed. Refuses a change that would lose orders."""
    books = {book.symbol: book for book in venue.listings.books.values()}
    ports = {name: port for name, port in venue.ports.items() if not port.removed}
    new_symbols = _difference({n: settings_of(b) for n, b in books.items()}, config.symbol_terms())
    new_ports = _difference({n: p.settings.stored for n, p in ports.items()}, config.port_terms())

    misfits = []
    for name, terms in new_symbols.items():
        key = dotted(["symbols", name])
        if terms is None and (count := len(books[name].orders())):
            misfits.append(f"{key}: is gone, but has {count} open orders. Put it back")
        elif terms is not None and name in books:
            stored = settings_of(books[name])
            setting = next(setting for setting in terms if terms[setting] != stored[setting])
            was = f" ({stored[setting]})" if setting != "tick" else ""
            misfits.append(f"{key}.{setting}: differs from the stored day's{was}. Change it back")
    for name, terms in new_ports.items():
        if terms is None and (count := ports[name].open_orders):
            key = dotted(["ports", name])
            misfits.append(f"{key}: is gone, but has {count} open orders. Put it back")
    if misfits:
        raise ConfigError("\n".join(f"{source}: {misfit}, {_OR_NEW_DAY}." for misfit in misfits))
    if not new_symbols and not new_ports:
        return None
    return {"command": "configure", "symbols": new_symbols, "ports": new_ports}


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> dict[str, Any]:
    changed = {name: terms for name, terms in wanted.items() if stored.get(name) != terms}
    return changed | {name: None for name in stored if name not in wanted}
