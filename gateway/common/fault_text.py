"""Faults are shown to a person as `roundlot admin faults set` takes them."""

from collections.abc import Iterator
from typing import Any

Terms = dict[str, Any]


def lines(ports: dict[str, Terms], feed: Terms) -> list[str]:
    """One for each port that has any, and one for the feed."""
    places = {f"port {name}": terms for name, terms in ports.items()} | {"feed": feed}
    return [f"{place}: {' '.join(_pairs(terms))}" for place, terms in places.items() if terms]


def _pairs(terms: Terms) -> Iterator[str]:
    for key, value in terms.items():
        if isinstance(value, dict):
            yield from (f"{key}.{pair}" for pair in _pairs(value))
        else:
            yield f"{key}={'true' if value is True else value}"
