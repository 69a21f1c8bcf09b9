"""What must change for a day to match a config, and whether it can."""

from collections.abc import Iterator
from typing import Any, cast

from roundlot.engine.book import Book
from roundlot.gateway.config.live import Json, Live
from roundlot.gateway.config.mistakes import dotted
from roundlot.gateway.config.model import Config, FeedConfig, JournalConfig, PortConfig
from roundlot.gateway.venue.dialect import ClientOrder
from roundlot.gateway.venue.faults import FILLS
from roundlot.gateway.venue.listings import settings_of
from roundlot.gateway.venue.port import Port
from roundlot.gateway.venue.settings import OTHER_SIDE
from roundlot.gateway.venue.venue import Command, Venue

HIDDEN = "(hidden)"
_LIVE_TABLES = ("limits", "journal")
_NEED_RESTART = {
    "venue": {"data_dir", "time_zone", "busy_poll"},
    "admin": {"listen", "tls"},
    "journal": set(JournalConfig.model_fields) - {"fsync", "checkpoint_bytes", "keep_days"},
    "feed": set(FeedConfig.model_fields) - {"faults"},
    "schedule": None,
    "tls": None,
}


def in_force(venue: Venue) -> Json:
    return {
        "symbols": {book.symbol: settings_of(book) for book in venue.listings.books.values()},
        "ports": {port.name: port.settings.stored for port in _configured_ports(venue)},
    }


def _configured_ports(venue: Venue) -> list[Port]:
    """An internal port, such as synthetic flow's, belongs to the day and to no config."""
    return [p for p in venue.streams if not p.removed and "internal" not in p.settings.stored]


def wanted(config: Config) -> Json:
    return {"symbols": config.symbol_terms(), "ports": config.port_terms()}


def command(venue: Venue, config: Config, live: Live, trading: bool) -> Command:
    """The `configure` command. Between days it carries only the live changes, for the next one."""
    before, after = in_force(venue), wanted(config)
    fills = any(
        key in terms.get("faults", ()) for terms in after["ports"].values() for key in FILLS
    )
    if fills and OTHER_SIDE not in venue.ports:  # it has no listener, so the password is not used
        other_side = PortConfig.model_validate({"username": "FAULTS", "password": "-"})
        after["ports"][OTHER_SIDE] = other_side.terms() | {"firm": "FALT", "internal": True}
    return {
        "command": "configure",
        **{key: _delta(before[key], after[key]) if trading else {} for key in after},
        "live": {key: _delta(venue.live.get(key, {}), live[key]) for key in live},
    }


def _delta(before: Json, after: Json) -> Json:
    changed = {name: terms for name, terms in after.items() if before.get(name) != terms}
    return changed | {name: None for name in before if name not in after}


def misfits(venue: Venue, config: Config) -> Iterator[str]:
    """The changes that would lose open orders, or change the rules that they were entered under."""
    symbols = config.symbol_terms()
    for book in venue.listings.books.values():
        key, terms = dotted(["symbols", book.symbol]), symbols.get(book.symbol)
        if terms is None and (count := _clients_orders(book)):
            yield f"{key}: is gone, but has {count} open orders. Put it back"
        for setting, stored in settings_of(book).items():
            if terms is not None and terms[setting] != stored:
                was = f" ({stored})" if setting != "tick" else ""
                yield f"{key}.{setting}: differs from the stored day's{was}. Change it back"
    for port in _configured_ports(venue):
        if port.name not in config.ports and port.open_orders:
            key = dotted(["ports", port.name])
            yield f"{key}: is gone, but has {port.open_orders} open orders. Put it back"


def _clients_orders(book: Book) -> int:
    ports = (cast(ClientOrder, order).dialect.port for order in book.orders())
    return sum("internal" not in port.settings.stored for port in ports)


def needing_restart(old: Config, new: Config) -> list[str]:
    before, after = (
        {
            table: None if value is None else {k: v for k, v in value if keys is None or k in keys}
            for table, keys in _NEED_RESTART.items()
            for value in [getattr(config, table)]
        }
        for config in (old, new)
    )
    return [change["key"] for change in differences(before, after)]


def changes(old: Config, new: Config) -> list[Json]:
    """Each key that differs, with its old and new value. A secret shows only that it changed."""
    before, after = (
        wanted(config)
        | config.model_dump(mode="json", include=set(_LIVE_TABLES))
        | {"feed": {"faults": config.feed.faults.terms() or None}}
        for config in (old, new)
    )
    found = differences(before, after)
    secrets = [
        ["ports", name, "password"]
        for name, port in new.ports.items()
        if name in old.ports and port.secrets != old.ports[name].secrets
    ]
    if old.admin and new.admin and old.admin.token != new.admin.token:
        secrets.append(["admin", "token"])
    return found + [{"key": dotted(key), "old": HIDDEN, "new": HIDDEN} for key in secrets]


def differences(before: Any, after: Any, path: tuple[str, ...] = ()) -> list[Json]:
    if before == after:
        return []
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return [{"key": dotted(path), "old": before, "new": after}]
    return [
        change
        for key in before | after
        for change in differences(before.get(key), after.get(key), (*path, key))
    ]
