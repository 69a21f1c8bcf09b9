"""What an operator types, as a client and as request bodies."""

import json
import ssl
from pathlib import Path
from typing import Any

from roundlot.gateway import text
from roundlot.gateway.errors import ConfigError, VenueError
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
    """Reads only [admin] and [tls]: the rest may name variables that only the venue has."""
    from pydantic import ValidationError  # slow to import

    from roundlot.gateway.config import load, mistakes, syntax
    from roundlot.gateway.config.model import Config

    try:
        raw, found = syntax.parse(text.decode(path.read_bytes()))
    except OSError as error:
        raise ConfigError(f"{path}: cannot read it: {error.strerror}; check the path") from None
    if raw is None:
        raise load.refusal(str(path), found)
    if not isinstance(raw.get("admin"), dict):
        raise ConfigError(f"{path}: has no [admin] table, so its venue has no admin API")
    if token:
        raw["admin"] = {k: v for k, v in raw["admin"].items() if k != "token_env"} | {
            "token": token
        }
    wanted = {key: raw[key] for key in ("admin", "tls") if key in raw}
    try:
        config = Config.model_validate({"symbols": {}, "ports": {}, **wanted})
    except ValidationError as error:
        lines = mistakes.invalid_values(error, Config)
        raise ConfigError("\n".join(f"{path}: {line}" for line in lines)) from None
    admin = config.admin
    assert admin is not None
    if address is None:
        if not admin.listen.port:
            raise ConfigError(f"{path}: admin.listen leaves the port to chance; give --address")
        loopback = "::1" if admin.listen.ip.version == 6 else "127.0.0.1"
        host = loopback if admin.listen.ip.is_unspecified else admin.listen.host
        address = str(admin.listen._replace(host=host))
    tls = None
    if admin.tls and config.tls:
        tls = _trusting(path.parent / config.tls.cert.expanduser())
        address = address if "://" in address else f"https://{address}"
    return address, admin.token.get_secret_value(), tls


def _trusting(certificates: Path) -> ssl.SSLContext:
    """Only the venue's own certificate, the first in its file, so its name need not match."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        pem = certificates.read_text("latin-1")
        own = pem[pem.index(ssl.PEM_HEADER) : pem.index(ssl.PEM_FOOTER)] + ssl.PEM_FOOTER
        context.load_verify_locations(cadata=own)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not PEM"
        raise ConfigError(f"{certificates}: cannot read the certificate: {cause}") from None
    return context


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
