"""Turns flags and a venue's config into the logins to use and the feed to read."""

import socket
from dataclasses import replace
from typing import Literal

from roundlot.gateway.common.address import Address, split_address
from roundlot.gateway.common.errors import VenueError
from roundlot.gateway.config.model import FeedConfig, PortConfig
from roundlot.protocol.ouch import VERSIONS
from roundlot.tools.load.login import Login
from roundlot.tools.support.venue_file import VenueFile

_PROTOCOLS: tuple[Literal["ouch42", "ouch50"], ...] = ("ouch42", "ouch50")


def from_flags(default: Login, given: list[str]) -> list[Login]:
    """Each is `USER[:PASSWORD][:PROTOCOL]`, and `default` has what it leaves out."""
    return _checked([_over(default, text) for text in given] or [default])


def from_config(
    file: VenueFile, given: list[str], address: Address | None, password: str
) -> list[Login]:
    """The ports of the users given, or else every enabled one. `password` is the last resort."""
    ports = file.ports()
    logins = []
    for text in given or [name for name, port in ports.items() if port.enabled]:
        name = text.partition(":")[0].strip().upper()
        if name not in ports:
            raise VenueError(f"{file.path}: no port has the username {name}")
        login = _over(_login_of(file, ports[name], address, password), text)
        if not login.password:
            raise file.no_password(name, f"--login {name}:PASSWORD")
        logins.append(login)
    if not logins:
        raise VenueError(f"{file.path}: has no enabled port")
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


def _login_of(file: VenueFile, port: PortConfig, address: Address | None, password: str) -> Login:
    if port.tls:
        raise VenueError(f"{port.username}'s port has TLS; choose plain ones with --login USER")
    where = address or file.reach(port.listen, f"{port.username}'s listen", "--address")
    password = port.password.get_secret_value() if port.password else password
    return Login(where, port.username, password, VERSIONS[port.protocol].name)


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
