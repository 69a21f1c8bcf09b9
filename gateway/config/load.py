"""This reads a config file, or makes the built-in config."""

import secrets
from pathlib import Path
from typing import Any

from roundlot.gateway.common import text
from roundlot.gateway.common.errors import ConfigError
from roundlot.gateway.config import mistakes, syntax
from roundlot.gateway.config.fields import Table
from roundlot.gateway.config.mistakes import Mistake
from roundlot.gateway.config.model import Config
from roundlot.gateway.config.validation import Validation

BUILT_IN = "built-in venue"


def load(path: Path) -> Config:
    return _sound(*examine(path), str(path))


def validate(raw: dict[str, Any], source: str, folder: Path) -> Config:
    """Paths in the result are resolved against `folder`."""
    return _sound(*_examine(raw, folder), source)


def examine(path: Path) -> tuple[Config | None, list[Mistake]]:
    """As much of the file as is sound, and every mistake in the rest."""
    try:
        raw, found = syntax.parse(text.decode(path.read_bytes()))
    except OSError as error:
        return None, [Mistake((), f"cannot read it: {error.strerror}; check the path")]
    if raw is None:
        return None, found
    config, more = _examine(raw, path.parent)
    return config, found + more


def refusal(source: str, found: list[Mistake]) -> ConfigError:
    return ConfigError("\n".join(f"{source}: {mistake}" for mistake in found))


def _sound(config: Config | None, found: list[Mistake], source: str) -> Config:
    if found or config is None:
        raise refusal(source, found)
    return config


def _examine(raw: dict[str, Any], folder: Path) -> tuple[Config, list[Mistake]]:
    validation = Validation(raw)
    config, found = validation.config, validation.found
    for name, table in validation.config:
        for key, value in table if isinstance(table, Table) else ():
            if isinstance(value, Path):
                try:
                    table = table.model_copy(update={key: folder / value.expanduser()})
                except (RuntimeError, ValueError):
                    problem = f"{value.parts[0]} is no user's home folder; write the path in full"
                    found.append(Mistake((name, key), problem))
                config = config.model_copy(update={name: table})
    return config, found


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
