"""What is wrong with a config, as one line for each key."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from roundlot.gateway.config.fields import Address
from roundlot.gateway.config.model import Config
from roundlot.gateway.errors import printable

BUILT_IN_PASSWORD = "roundlot"

_FIXES = {
    "string_type": "must be text; put it in quotes",
    "path_type": "must be a path in quotes",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "list_type": 'must be a list, such as ["A", "B"]',
}


def dotted(path: Sequence[str | int]) -> str:
    """A key as TOML spells it."""
    names = [name for name in path if isinstance(name, str) and name != "[key]"]
    return printable(".".join(n if re.fullmatch(r"[\w-]+", n) else f'"{n}"' for n in names))


def invalid_values(error: ValidationError, model: type[BaseModel]) -> list[str]:
    return [
        f"{dotted(details['loc'])}: {printable(_problem(details, model))}".removeprefix(": ")
        for details in error.errors()
    ]


def _problem(details: ErrorDetails, model: type[BaseModel]) -> str:
    kind, path = details["type"], details["loc"]
    if kind == "extra_forbidden":
        return _unknown_key(path, details["input"], model)
    if kind == "missing":
        examples = {"symbols": "[symbols.AAPL]", "ports": "[ports.desk-a]"}
        return f"is missing; add {examples.get(str(path[-1]), 'it')}"
    if kind in ("dict_type", "model_type"):
        suffix = ".NAME" if kind == "dict_type" else ""
        return f"must be a table, written as [{dotted(path)}{suffix}]"
    if kind == "literal_error":
        return f"{details['input']!r} is not valid; write {details['ctx']['expected']}"
    problem = details["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return _FIXES.get(kind) or ("the name " if path[-1:] == ("[key]",) else "") + problem


def _unknown_key(path: Sequence[str | int], value: Any, model: type[BaseModel]) -> str:
    if path[0] == "symbols" and len(path) == 3 and isinstance(value, dict):
        return f'a name with a dot needs quotes: [symbols."{path[1]}.{path[2]}"]'
    table = model
    for name in path[:-1]:
        field = table.model_fields.get(str(name))
        table = (_table_in(field.annotation) if field else None) or table
    key, keys = str(path[-1]).lower().replace("-", "_"), list(table.model_fields)
    homes = [
        section
        for section, field in model.model_fields.items()
        if key in getattr(_table_in(field.annotation), "model_fields", ())
    ]
    if homes and key not in keys:
        return f"unknown key here; it belongs in {' or '.join(f'[{home}]' for home in homes)}"
    close = difflib.get_close_matches(key, keys, n=1)
    if close:
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; the keys here are {', '.join(keys)}"


def _table_in(annotation: Any) -> type[BaseModel] | None:
    for kind in (annotation, *get_args(annotation)):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None


def repeated_symbols(raw: dict[str, Any]) -> Iterator[str]:
    symbols = raw.get("symbols")
    names = Counter(name.strip().upper() for name in symbols) if isinstance(symbols, dict) else {}
    for name, count in names.items():
        if count > 1:
            yield f"{dotted(['symbols', name])}: is listed twice, in different case; keep one"


def conflicts(config: Config) -> Iterator[str]:
    """Values that are each valid, but not together."""
    logins: dict[tuple[Address, str], str] = {}
    listeners: dict[Address, tuple[str, bool]] = {}
    for name, port in config.ports.items():
        key = dotted(["ports", name])
        other = logins.setdefault((port.listen, port.username.upper()), key)
        if other != key:
            yield f"{key}.username: {other} has it too, at the same address; change one"
        other, tls = listeners.setdefault(port.listen, (key, port.tls))
        if tls != port.tls:
            yield f"{key}.tls: differs from {other} at the same address; give it another address"
        addresses = (port.listen, config.feed.snapshot, config.feed.tcp)
        exposed = any(address and not address.ip.is_loopback for address in addresses)
        if exposed and port.has_password(BUILT_IN_PASSWORD):
            yield f"{key}.password: the built-in password works on loopback only; choose another"

    others = {
        "feed.snapshot": config.feed.snapshot,
        "feed.tcp": config.feed.tcp,
        "admin.listen": config.admin and config.admin.listen,
    }
    for key, address in others.items():
        if isinstance(address, Address) and address.port:
            other, _ = listeners.setdefault(address, (key, False))
            if other != key:
                yield f"{key}: {other} listens on {address} too; change one"

    secured = [dotted(["ports", name]) for name, port in config.ports.items() if port.tls]
    secured += ["feed"] * config.feed.tls + ["admin"] * bool(config.admin and config.admin.tls)
    if secured and config.tls is None:
        yield f"{secured[0]}.tls: needs a certificate; add a [tls] table with cert and key"
