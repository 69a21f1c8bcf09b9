"""`watch` and `record` make a Feed from their flags, and read it until a signal comes."""

import asyncio
import sys
from collections.abc import Coroutine, Set
from contextlib import suppress
from pathlib import Path
from typing import Any

from roundlot.gateway.common.errors import VenueError
from roundlot.gateway.config import load
from roundlot.tools.feed.feed import Feed
from roundlot.tools.support import signals
from roundlot.tools.support.login import credentials
from roundlot.tools.support.venue_file import VenueFile

_QUIET_S = 5.0
_UDP = ("address", "address_b", "retransmit")
_SHARED = (*_UDP, "interface", "interface_b", "snapshot", "tcp", "tls")  # by flags and [feed]


def settings(config: Path | None, flags: dict[str, Any], typed: Set[str]) -> dict[str, Any]:
    """Keywords for Feed. A flag wins over the file; naming a line leaves the built-in venue out."""
    keys = *_SHARED, "start", "username", "password"
    given = {key: flags[key] for key in keys if flags.get(key)}
    if config:
        file = VenueFile.read(config)
        username, password = credentials(file, flags["username"], flags["password"], typed)
        return _from_venue(file, given) | {"username": username, "password": password}
    if {"address", "tcp"} & given.keys():
        return given
    return _from_venue(VenueFile(Path(load.BUILT_IN), load.built_in()), given)


def can_go_back(terms: dict[str, Any]) -> bool:
    return "retransmit" in terms or "tcp" in terms


def open_feed(terms: dict[str, Any]) -> Feed:
    """With no `start`, from the first message if that can be had."""
    start = terms.get("start") or ("1" if can_go_back(terms) else "live")
    terms = terms | {"start": int(start) if start.isdecimal() else start}
    try:
        return Feed(**terms)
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
    found = {key: value for key, value in feed if value and key in _SHARED}
    # A unicast line has one reader, and a line with no re-request server cannot be repaired.
    poor_line = not (feed.address.ip.is_multicast and feed.retransmit)
    by_tcp = "tcp" in given or (feed.tcp and poor_line and not given.keys() & _UDP)
    for key in _UDP if by_tcp else ["tcp"]:
        found.pop(key, None)
    for key in found.keys() & {"retransmit", "snapshot", "tcp"} - given.keys():
        found[key] = file.reach(found[key], f"feed.{key}", f"--{key}")
    return found | given | ({"tls": file.trust()} if feed.tls else {})
