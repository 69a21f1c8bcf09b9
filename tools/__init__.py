"""The client, the feed reader and the command line.

Each public name is imported when first used, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from roundlot.tools.client import reports
    from roundlot.tools.client.client import Client
    from roundlot.tools.client.errors import ClientError, SessionEnded
    from roundlot.tools.client.ledger import Request

__all__ = ["Client", "ClientError", "Request", "SessionEnded", "reports"]

_HOMES = {
    "Client": "client.client",
    "ClientError": "client.errors",
    "Request": "client.ledger",
    "SessionEnded": "client.errors",
    "reports": "client.reports",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f"{__name__}.{_HOMES[name]}")
    return getattr(module, name, module)
