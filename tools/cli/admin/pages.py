"""Whole lists, from routes that give a page at a time."""

from typing import Any

from roundlot.tools.cli.admin.api import Admin

_PAGE = 100


def listed(admin: Admin, route: str, key: str, most: int = 2**31, **query: Any) -> Any:
    reply = admin.call("GET", route, limit=min(most, _PAGE), **query)
    for offset in range(_PAGE, min(most, reply["total"]), _PAGE):
        limit = min(most - offset, _PAGE)
        reply[key] += admin.call("GET", route, offset=offset, limit=limit, **query)[key]
    return reply


def tape(admin: Admin, symbol: str, most: int) -> Any:
    trades: list[Any] = []
    before = None
    while True:
        limit = min(most - len(trades), _PAGE)
        page = admin.call("GET", "symbols", symbol, "trades", limit=limit, before=before)
        trades, before = trades + page["trades"], page["before"]
        if before is None or len(trades) == most:
            return page | {"trades": trades}
