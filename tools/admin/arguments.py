"""What an operator types, as a client and as request bodies."""

import json
import ssl
from pathlib import Path
from typing import Any

from roundlot.gateway.errors import VenueError
from roundlot.tools.admin.client import Admin

ADDRESS = "127.0.0.1:8470"
_LISTS = "permitted_"


def connect(address: str | None, token: str | None, config: Path | None) -> Admin:
    """The config file supplies whichever of the other two is missing."""
    tls = None
    if config is not None:
        address, token, tls = _from_file(config, address, token)
    if not token:
        raise VenueError("give the admin token with --token, ROUNDLOT_ADMIN_TOKEN or --config FILE")
    return Admin(address or ADDRESS, token, tls=tls)


def _from_file(
    path: Path, address: str | None, token: str | None
) -> tuple[str, str, ssl.SSLContext | None]:
    from roundlot.tools.venue_file import VenueFile  # slow to import

    file = VenueFile.read(path, lenient=True)
    admin = file.admin(token)
    address = address or str(file.reach(admin.listen, "admin.listen", "--address"))
    if admin.tls and "://" not in address:
        address = f"https://{address}"
    return address, admin.token.get_secret_value(), file.trust() if admin.tls else None


def settings(pairs: list[str]) -> dict[str, Any]:
    """Values stay text, which the venue reads as it does a config file's."""
    found: dict[str, Any] = {}
    for number, pair in enumerate(pairs, 1):
        key, equals, value = pair.partition("=")
        key = key.strip().lower().replace("-", "_")
        if not equals or not key:  # not quoted, since it may be a password
            raise VenueError(f"setting {number} must be KEY=VALUE, with no spaces around the =")
        if key in found:
            raise VenueError(f"{key}: is given twice; keep one")
        if not value.strip() and key != "firm":  # an unset shell variable must not lift a limit
            raise VenueError(f"{key}: has no value; write none to lift a limit")
        found[key] = _list(key, value.strip()) if key.startswith(_LISTS) else value or None
    return _nested(found)


def _nested(flat: dict[str, Any]) -> dict[str, Any]:
    """`table.key` is a key of a table, as in TOML."""
    nested = {key: value for key, value in flat.items() if "." not in key}
    for table, _, key in (key.partition(".") for key in flat if "." in key):
        if table in flat:
            raise VenueError(f"{table}: is given twice; keep one")
        nested.setdefault(table, {})[key] = flat[f"{table}.{key}"]
    return nested


def _list(key: str, value: str) -> Any:
    if value in ("none", "any", "off"):  # in capitals they are symbols
        return None
    if not value.startswith("["):
        return [item.strip() for item in value.split(",") if item.strip()]
    try:
        return json.loads(value)
    except ValueError:
        raise VenueError(f'{key}: write a list as A,B or as JSON, ["A", "B"]') from None
