"""The faults that are on now. A count is what is left of it, and one that has run out is off."""

from collections.abc import Iterator
from typing import Any

from roundlot.gateway.exchange import Exchange

Terms = dict[str, Any]


def of_port(exchange: Exchange, name: str) -> Terms:
    faults, day = exchange.config.ports[name].faults, exchange.trading
    if faults is None:
        return {}
    port = day.venue.ports.get(name) if day else None
    return faults.model_copy(update=port.faults.left if port and port.faults else {}).terms()


def of_ports(exchange: Exchange) -> dict[str, Terms]:
    names = [name for name, port in exchange.config.ports.items() if port.faults]
    return {name: terms for name in names if (terms := of_port(exchange, name))}


def of_feed(exchange: Exchange) -> Terms:
    return exchange.config.feed.faults.terms()


def summary(exchange: Exchange) -> list[str]:
    """A line for each port that has any, and one for the feed."""
    places = {f"port {name}": terms for name, terms in of_ports(exchange).items()}
    places["feed"] = of_feed(exchange)
    return [f"{place}: {' '.join(_words(terms))}" for place, terms in places.items() if terms]


def _words(terms: Terms) -> Iterator[str]:
    """As `roundlot admin faults set` takes them."""
    for key, value in terms.items():
        if isinstance(value, dict):
            yield from (f"{key}.{word}" for word in _words(value))
        else:
            yield f"{key}={'true' if value is True else value}"
