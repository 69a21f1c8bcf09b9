"""The options that several commands share, so that each is spelt and explained once.

Use one as `address: options.Address = options.ADDRESS`.
"""

from enum import StrEnum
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
    from roundlot.gateway.config.fields import split_address  # slow to import

    try:
        return text if text is None else str(split_address(text))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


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
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
