"""`config check` finds a file's mistakes, or else each port's settings and their sources."""

import json
import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import SecretStr

from roundlot.gateway.config import load
from roundlot.gateway.config.mistakes import Mistake, dotted
from roundlot.gateway.config.model import Config, PortConfig, PortDefaults
from roundlot.gateway.exchange.reconcile import HIDDEN
from roundlot.tools.cli.config import certificate

Settings = dict[str, dict[str, Any]]  # by key: its "value" and its "source"


@dataclass
class Findings:
    mistakes: list[Mistake]
    ports: dict[str, Settings] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> str:
        mistakes = [{"key": dotted(m.key) or None, "problem": m.problem} for m in self.mistakes]
        return json.dumps({"mistakes": mistakes, "ports": self.ports, "notes": self.notes})

    def lines(self) -> Iterator[str]:
        for name, settings in self.ports.items():
            yield f"[{dotted(['ports', name])}]"
            values = {key: _shown(setting["value"]) for key, setting in settings.items()}
            key_width, width = max(map(len, values)), min(40, max(map(len, values.values())))
            for key, value in values.items():
                yield f"  {key:{key_width}}  {value:{width}}  {settings[key]['source']}"
            yield ""
        yield from self.notes


def check(path: Path) -> Findings:
    config, found = load.examine(path)
    if config and config.tls:
        told = {mistake.key for mistake in found}
        found += [m for m in certificate.mistakes(config.tls) if m.key not in told]
    if found or config is None:
        return Findings(found)
    ports = {name: _settings(port, config.port_defaults) for name, port in config.ports.items()}
    return Findings([], ports, list(_notes(path, config)))


def _settings(port: PortConfig, defaults: PortDefaults) -> Settings:
    settings: Settings = {
        "username": {"value": port.username, "source": "port"},
        "password": {"value": HIDDEN, "source": "port"},
    }
    sources = dict.fromkeys(defaults.model_fields_set, "port_defaults")
    sources |= dict.fromkeys(port.model_fields_set, "port")
    for key, value in port.terms().items():
        settings[key] = {"value": value, "source": sources.get(key, "built-in")}
    return settings


def _notes(path: Path, config: Config) -> Iterator[str]:
    for name, port in config.ports.items():
        # Not a mistake, since the symbol may have been added live.
        if unlisted := [s for s in port.permitted_symbols or [] if s not in config.symbols]:
            key = dotted(["ports", name, "permitted_symbols"])
            yield f"{key} names {', '.join(unlisted)}, which [symbols] does not list."
    if os.name == "posix" and _holds_secrets(config) and path.stat().st_mode & stat.S_IROTH:
        yield f"{path} holds secrets, and every user can read it; `chmod 600` stops that."
    yield (
        f"Live changes, which the venue keeps with its journal ({config.venue.data_dir}), are not "
        "shown; `roundlot admin ports` shows what is in force."
    )


def _holds_secrets(config: Config) -> bool:
    return any(
        isinstance(value, SecretStr) and not getattr(table, f"{key}_env", None)
        for table in (*config.ports.values(), config.admin, config.journal)
        for key, value in table or ()
    )


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(value)}]"
    return value if isinstance(value, str) else "none" if value is None else json.dumps(value)
