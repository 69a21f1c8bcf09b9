"""What `watch` and `record` share: flags and a config file become a Feed, and a signal stops it."""

import asyncio
import sys
from collections.abc import Coroutine, Set
from contextlib import suppress
from pathlib import Path
from typing import Any

from roundlot.gateway.common.errors import VenueError
from roundlot.gateway.config import load
from roundlot.tools.cli import options
from roundlot.tools.feed.feed import Feed
from roundlot.tools.support import signals
from roundlot.tools.support.venue_file import VenueFile

_QUIET_S = 5.0
_UDP = ("address", "address_b", "retransmit")
_FLAGS = (*_UDP, "interface", "interface_b", "snapshot", "tcp", "tls", "username", "password")


def settings(config: Path | None, flags: dict[str, Any], typed: Set[str]) -> dict[str, Any]:
    """Keywords for Feed. A flag wins over the file; naming a line leaves the built-in venue out."""
    given = {key: flags[key] for key in _FLAGS if flags.get(key)}
    if config:
        file = VenueFile.read(config)
        return _from_venue(file, given) | _login(file, given, typed)
    if {"address", "tcp"} & given.keys():
        return given
    return _from_venue(VenueFile(Path(load.BUILT_IN), load.built_in()), given)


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


def read_until_stopped(feed: Feed, work: Coroutine[Any, Any, None]) -> None:
    """A signal cancels the work between two messages, and is not a failure."""

    def wonder() -> None:
        if not feed.session:  # nothing refuses a listener, so this is the only sign
            print("roundlot: still waiting for the feed; is a venue running?", file=sys.stderr)

    async def main() -> None:
        asyncio.get_running_loop().call_later(_QUIET_S, wonder)
        await work

    with suppress(KeyboardInterrupt):
        signals.run_until_stopped(main())


def _from_venue(file: VenueFile, given: dict[str, Any]) -> dict[str, Any]:
    feed = file.feed()
    found = {key: value for key, value in feed if value and key in _FLAGS}
    # A unicast line has one reader, and a line with no re-request server cannot be repaired.
    poor_line = not (feed.address.ip.is_multicast and feed.retransmit)
    by_tcp = "tcp" in given or (feed.tcp and poor_line and not given.keys() & _UDP)
    for key in _UDP if by_tcp else ["tcp"]:
        found.pop(key, None)
    for key in found.keys() & {"retransmit", "snapshot", "tcp"} - given.keys():
        found[key] = file.reach(found[key], f"feed.{key}", f"--{key}")
    return found | given | ({"tls": file.trust()} if feed.tls else {})


def _login(file: VenueFile, given: dict[str, Any], typed: Set[str]) -> dict[str, str]:
    """A user who is not in the file may have been added live."""
    if "username" in typed:
        port = file.ports().get(given["username"].strip().upper())
    else:
        port = file.usual_port(options.USERNAME)
    if port is None:
        return {}
    login = {} if "username" in typed else {"username": port.username.upper()}
    if port.password and "password" not in typed:
        login["password"] = port.password.get_secret_value()
    return login
