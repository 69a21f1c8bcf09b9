"""The options that several commands share, so that each is spelt and explained once.

Use one as `address: options.Address = options.ADDRESS`.
"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

ADDRESS = "127.0.0.1:15001"
USERNAME = "ALICE"
PASSWORD = "roundlot"


class Ouch(StrEnum):
    OUCH42 = "ouch42"
    OUCH50 = "ouch50"


PROTOCOL = Ouch.OUCH42


def check_address(text: str | None) -> str | None:
    """A callback for any option that takes HOST:PORT."""
    from roundlot.gateway.common.address import split_address

    try:
        return text if text is None else str(split_address(text))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def typed(context: typer.Context) -> set[str]:
    """The options on the command line. Only these outrank a `--config` file."""
    return {name for name in context.params if _source(context, name) == "COMMANDLINE"}


def chosen(context: typer.Context, name: str) -> bool:
    """Whether the value is the user's own, typed or from the environment."""
    return _source(context, name) != "DEFAULT"


def _source(context: typer.Context, name: str) -> str:
    source = context.get_parameter_source(name)
    return source.name if source else "DEFAULT"


def listed(values: list[str] | None) -> list[str]:
    """An option may be repeated, or given values with commas between them."""
    return [part.strip() for value in values or [] for part in value.split(",") if part.strip()]


Address = Annotated[
    str,
    typer.Option(
        "--address", metavar="HOST:PORT", callback=check_address, help="Where the venue listens."
    ),
]
Username = Annotated[str, typer.Option("--username", metavar="NAME", help="The port's username.")]
Password = Annotated[
    str,
    typer.Option("--password", metavar="TEXT", envvar="ROUNDLOT_PASSWORD", help="Its password."),
]
Protocol = Annotated[
    Ouch, typer.Option("--protocol", case_sensitive=False, help="The OUCH version of the port.")
]
Tls = Annotated[bool, typer.Option("--tls", help="Log in over TLS.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="Take the port from a venue's config file."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
