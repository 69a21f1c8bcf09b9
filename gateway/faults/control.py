"""Sets faults on a running venue. Each call replaces what was there, and `{}` turns them off."""

from roundlot.gateway.config import live
from roundlot.gateway.exchange import Exchange
from roundlot.gateway.faults.words import Terms
from roundlot.gateway.venue.faults import COUNTED


def set_port(exchange: Exchange, name: str, faults: Terms, origin: str) -> None:
    edits = live.change_port(exchange.live, exchange.file_config, name, {"faults": faults})
    exchange.reconfigure(exchange.file_config, edits, origin)
    day = exchange.trading
    armed = day.venue.ports[name].faults if day else None
    # A count that is set to what it was before is no change to the config, yet must start again.
    if day and armed and any(armed.left[key] != armed.terms.get(key, 0) for key in COUNTED):
        day.submit({"command": "rearm_faults", "port": name, "origin": origin})
        exchange.announce_change()


def set_feed(exchange: Exchange, faults: Terms, origin: str) -> None:
    edits = live.set_feed_faults(exchange.live, exchange.file_config, faults)
    exchange.reconfigure(exchange.file_config, edits, origin)


def clear(exchange: Exchange, origin: str) -> None:
    """Those of every port and the feed, as one change."""
    file = exchange.file_config
    edits = live.set_feed_faults(exchange.live, file, {})
    for name, port in exchange.config.ports.items():
        if port.faults:
            edits = live.change_port(edits, file, name, {"faults": {}})
    exchange.reconfigure(file, edits, origin)
