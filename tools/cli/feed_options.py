"""The options of the commands that read a feed. They are named after the keys of `[feed]`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from roundlot.tools.cli.options import check_address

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
    return typer.Option(metavar=metavar, help=help, rich_help_panel=_PANEL, **more)


Config = Annotated[
    Path | None, _option("Take the addresses and a login from a venue's config file.", "FILE")
]
Address = Annotated[
    str | None, _option("The multicast group, or a unicast address.", callback=check_address)
]
AddressB = Annotated[str | None, _option("The second line.", callback=check_address)]
Interface = Annotated[str | None, _option("Where to join the group. Default: 127.0.0.1.", "IP")]
InterfaceB = Annotated[str | None, _option("The same, for the second line.", "IP")]
Retransmit = Annotated[
    list[str] | None,
    _option("The re-request server. Repeat it for a standby.", callback=_check_addresses),
]
Snapshot = Annotated[
    list[str] | None, _option("GLIMPSE. Repeat it for a standby.", callback=_check_addresses)
]
Tcp = Annotated[
    list[str] | None,
    _option("Read over SoupBinTCP instead. Repeat it for a standby.", callback=_check_addresses),
]
Tls = Annotated[bool, typer.Option("--tls", help="Log in over TLS.", rich_help_panel=_PANEL)]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="WHERE", callback=_check_start, help="snapshot, live, or a sequence number."
    ),
]
