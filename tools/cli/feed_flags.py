"""`watch` and `record` take the same flags, which are named after the keys of `[feed]`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from roundlot.tools.cli import options
from roundlot.tools.cli.options import check_address, flag, option

_PANEL = "The feed (by default, the built-in venue's)"


def _check_addresses(texts: list[str] | None) -> list[str] | None:
    for text in texts or []:
        check_address(text)
    return texts


def _check_start(text: str | None) -> str | None:
    word = text and text.strip().lower()
    if word in (None, "snapshot", "live") or (word and word.isdecimal() and 0 < int(word) < 2**64):
        return word
    raise typer.BadParameter("must be snapshot, live, or a sequence number from 1")


def _option(help: str, metavar: str = "HOST:PORT", **more: Any) -> Any:
    return option(metavar, help, rich_help_panel=_PANEL, **more)


def _service(help: str) -> Any:
    return _option(f"{help} Repeat it for a standby.", callback=_check_addresses)


def feed_flags(
    context: typer.Context,
    start: Annotated[
        str | None, option("WHERE", "snapshot, live, or a sequence number.", callback=_check_start)
    ] = None,
    config: Annotated[
        Path | None, _option("Take the addresses and a login from a venue's config file.", "FILE")
    ] = None,
    address: Annotated[
        str | None, _option("The multicast group, or a unicast address.", callback=check_address)
    ] = None,
    address_b: Annotated[str | None, _option("The second line.", callback=check_address)] = None,
    interface: Annotated[
        str | None, _option("Where to join the group. Default: 127.0.0.1.", "IP")
    ] = None,
    interface_b: Annotated[str | None, _option("The same, for the second line.", "IP")] = None,
    retransmit: Annotated[list[str] | None, _service("The re-request server.")] = None,
    snapshot: Annotated[list[str] | None, _service("GLIMPSE.")] = None,
    tcp: Annotated[list[str] | None, _service("Read over SoupBinTCP instead.")] = None,
    tls: Annotated[bool, flag("--tls", "Log in over TLS.", rich_help_panel=_PANEL)] = False,
    username: options.Username = options.USERNAME,
    password: options.Password = options.PASSWORD,
) -> dict[str, Any]:
    """Returns keywords for Feed."""
    from roundlot.tools.cli.feed_reader import settings

    return settings(config, context.params, options.typed(context))
