"""What `watch` and `record` share: flags and a config file become a Feed, and a signal stops it."""

import asyncio
import os
import signal
import ssl
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any

import uvloop
from pydantic import ValidationError

from roundlot.gateway import text
from roundlot.gateway.config import load, syntax
from roundlot.gateway.config.model import FeedConfig
from roundlot.gateway.errors import VenueError
from roundlot.tools.cli import options
from roundlot.tools.feed.feed import Feed

_UDP = ("address", "address_b", "retransmit")
_FLAGS = (*_UDP, "interface", "interface_b", "snapshot", "tcp", "tls", "username", "password")


def settings(config: Path | None, flags: dict[str, Any]) -> dict[str, Any]:
    """Keywords for Feed. A flag wins over the file; naming a line leaves the built-in venue out."""
    given = {key: flags[key] for key in _FLAGS if flags.get(key)}
    found: dict[str, Any] = {}
    if config:
        found = _from_venue(_read(config), config, given)
    elif not {"address", "tcp"} & given.keys():
        found = _from_venue(load.built_in(), Path(load.BUILT_IN), given)
    for key, default in (("username", options.USERNAME), ("password", options.PASSWORD)):
        if key in found and given.get(key) == default:
            del given[key]
    if "tls" in found:  # which knows the certificate
        given.pop("tls", None)
    return found | given


def can_go_back(terms: dict[str, Any]) -> bool:
    return "retransmit" in terms or "tcp" in terms


def open_feed(terms: dict[str, Any], start: str | None) -> Feed:
    """With no `start`, from the first message if that can be had."""
    start = start or ("1" if can_go_back(terms) else "live")
    where: Any = int(start) if start.isdecimal() else start
    try:
        return Feed(**terms, start=where)
    except ValueError as error:
        raise VenueError(str(error)) from None


def run_until_stopped(work: Coroutine[Any, Any, None]) -> None:
    """A signal cancels the work between two messages, and is not a failure."""

    async def main() -> None:
        task = asyncio.create_task(work)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    uvloop.run(main())


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError):
        raw, mistakes = syntax.parse(text.decode(path.read_bytes()))
        if raw is not None and not mistakes:
            return raw
    raise load.refusal(str(path), load.examine(path)[1])


def _from_venue(raw: dict[str, Any], path: Path, given: dict[str, Any]) -> dict[str, Any]:
    """Reads only what a consumer needs, since the venue's other secrets may not be set here."""
    try:
        feed = FeedConfig.model_validate(raw.get("feed", {}))
    except ValidationError:
        feed = load.load(path).feed  # which says what is wrong
    found = {key: value for key, value in feed if value and key in _FLAGS}
    # A unicast line has one reader, and a line with no re-request server cannot be repaired.
    poor_line = not (feed.address.ip.is_multicast and feed.retransmit)
    by_tcp = "tcp" in given or (feed.tcp and poor_line and not given.keys() & _UDP)
    for key in _UDP if by_tcp else ["tcp"]:
        found.pop(key, None)
    for key in found.keys() & {"retransmit", "snapshot", "tcp"} - given.keys():
        if not found[key].port:
            raise VenueError(f"{path}: feed.{key} has port 0; give the real one with --{key}")
        found[key] = found[key].reachable
    if feed.tls:
        found["tls"] = _trusting(raw, path)
    return found | _login(raw.get("ports"), given.get("username", options.USERNAME))


def _login(ports: Any, username: str) -> dict[str, str]:
    """The login of the user asked for or, if none was, any whose password is at hand."""
    logins = {}
    for port in ports.values() if isinstance(ports, dict) else ():
        if isinstance(port, dict) and "username" in port:
            password = port.get("password") or os.environ.get(str(port.get("password_env")))
            if password:
                logins[str(port["username"]).strip().upper()] = str(password).strip()
    name = username.upper()
    if name not in logins and username == options.USERNAME:
        name = next(iter(logins), name)
    return {"username": name, "password": logins[name]} if name in logins else {}


def _trusting(raw: dict[str, Any], path: Path) -> ssl.SSLContext:
    """Trusts the venue's own certificate, whatever name is on it."""
    try:
        context = ssl.create_default_context(
            cafile=path.parent / Path(raw["tls"]["cert"]).expanduser()
        )
    except (KeyError, TypeError, OSError):
        raise VenueError(f"{path}: feed.tls is on, but tls.cert cannot be read") from None
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
