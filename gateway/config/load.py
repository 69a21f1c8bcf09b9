"""Reads a config file, or makes the built-in one."""

import secrets
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from roundlot.gateway import text
from roundlot.gateway.config import mistakes
from roundlot.gateway.config.model import Config
from roundlot.gateway.errors import ConfigError, printable

BUILT_IN = "built-in venue"


def load(path: Path) -> Config:
    return validate(read(path), str(path), path.parent)


def read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text.decode(path.read_bytes()), parse_float=Decimal)
    except OSError as error:
        raise ConfigError(f"{path}: cannot read it: {error.strerror}; check the path") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(
            f"{path}: not valid TOML: {printable(str(error))}; "
            'write each setting as key = "value", with straight quotes'
        ) from None


def validate(raw: dict[str, Any], source: str, folder: Path) -> Config:
    """Paths in the result are resolved against `folder`."""
    found = list(mistakes.repeated_symbols(raw))
    try:
        config = Config.model_validate(raw)
        found += mistakes.conflicts(config)
    except ValidationError as error:
        found += mistakes.invalid_values(error, Config)
    if found:
        raise ConfigError("\n".join(f"{source}: {mistake}" for mistake in found))

    def resolved(table: Any) -> Any:
        paths = {key: value for key, value in table if isinstance(value, Path)}
        return table.model_copy(update={k: folder / v.expanduser() for k, v in paths.items()})

    tls = config.tls and resolved(config.tls)
    return config.model_copy(update={"venue": resolved(config.venue), "tls": tls})


def built_in() -> dict[str, Any]:
    """A venue on loopback with one port of each kind."""
    port = {"listen": "127.0.0.1:15001", "password": mistakes.BUILT_IN_PASSWORD}
    return {
        "symbols": {"AAPL": {}, "MSFT": {}},
        "ports": {
            "alice": {**port, "username": "ALICE", "firm": "AAAA"},
            "bob": {**port, "username": "BOB", "firm": "BBBB", "min_qty_mode": "each"},
            "carol": {**port, "username": "CAROL", "firm": "CCCC", "protocol": "ouch50"},
        },
        "feed": {
            "retransmit": "127.0.0.1:26401",
            "snapshot": "127.0.0.1:26402",
            "tcp": "127.0.0.1:26403",
        },
        "admin": {"token": secrets.token_urlsafe(24)},
    }
