"""Turns flags and a venue's config into the logins to use and the feed to read."""

import socket
from dataclasses import replace
from pathlib import Path
from typing import Literal

from roundlot.gateway.config import load
from roundlot.gateway.config.fields import Address, split_address
from roundlot.gateway.config.model import Config, FeedConfig, PortConfig
from roundlot.gateway.errors import VenueError
from roundlot.tools.load.login import Login

_PROTOCOLS: tuple[Literal["ouch42", "ouch50"], ...] = ("ouch42", "ouch50")


def read_config(path: Path) -> Config:
    """The venue's other secrets need not be set here."""
    config, mistakes = load.examine(path)
    mistakes = [m for m in mistakes if m.key[:1] not in [("admin",), ("journal",), ("tls",)]]
    if mistakes or config is None:
        raise load.refusal(str(path), mistakes)
    return config


def from_flags(default: Login, given: list[str]) -> list[Login]:
    """Each is `USER[:PASSWORD][:PROTOCOL]`, and `default` has what it leaves out."""
    return _checked([_over(default, text) for text in given] or [default])


def from_config(config: Config, given: list[str], address: Address | None) -> list[Login]:
    """The ports of the users given or, if none is, every enabled one."""
    ports = {port.username.upper(): port for port in config.ports.values()}
    logins = []
    for text in given or [name for name, port in ports.items() if port.enabled]:
        name = text.partition(":")[0].strip().upper()
        if name not in ports:
            raise VenueError(f"no port in the config has the username {name}")
        login = _over(_login_of(ports[name], address), text)
        if not login.password:
            raise VenueError(f"{name}'s password is hashed; give it as --login {name}:PASSWORD")
        logins.append(login)
    if not logins:
        raise VenueError("the config has no enabled port")
    return _checked(logins)


def feed_address(given: str | None, known: FeedConfig | None) -> Address | None:
    if given is None:
        return known.address if known else None
    if given.strip().lower() == "none":
        return None
    try:
        host, port = split_address(given)
        return Address(socket.gethostbyname(host), port)
    except (ValueError, OSError) as error:
        raise VenueError(f"--feed: {getattr(error, 'strerror', error)}") from None


def _login_of(port: PortConfig, address: Address | None) -> Login:
    if port.tls:
        raise VenueError(f"{port.username}'s port has TLS; choose plain ones with --login USER")
    host, number = address or port.listen
    if not number:
        raise VenueError(f"{port.username} listens on port 0; give the real one with --address")
    password = port.password.get_secret_value() if port.password else ""
    where = address or Address(host, number).reachable
    return Login(where, port.username, password, port.protocol)


def _over(default: Login, text: str) -> Login:
    username, *rest = text.split(":")
    protocol = next((p for p in _PROTOCOLS if rest and rest[-1].lower() == p), None)
    password = ":".join(rest[:-1] if protocol else rest) or default.password
    changed = replace(default, username=username.strip(), password=password)
    return replace(changed, protocol=protocol or default.protocol)


def _checked(logins: list[Login]) -> list[Login]:
    seen = set()
    for login in logins:
        try:
            login.client()  # which refuses what the wire cannot carry
        except ValueError as error:
            raise VenueError(str(error)) from None
        if (key := (login.address, login.username.upper())) in seen:
            raise VenueError(f"{login} is given twice; each connection needs a login of its own")
        seen.add(key)
    return logins
