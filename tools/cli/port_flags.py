"""`client` and `replay` take the same flags, which name the port that they trade on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundlot.gateway.common.address import split_address
from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli import options
from roundlot.tools.cli.options import flag, option
from roundlot.tools.support.login import PortLogin

if TYPE_CHECKING:
    from roundlot.tools.client.client import Client


def port_flags(
    context: typer.Context,
    address: options.Address = options.ADDRESS,
    username: options.Username = options.USERNAME,
    password: options.Password = options.PASSWORD,
    protocol: options.Protocol = options.PROTOCOL,
    tls: Annotated[bool, flag("--tls", "Log in over TLS.")] = False,
    config: Annotated[
        Path | None, option("FILE", "Take the port from a venue's config file.")
    ] = None,
) -> PortLogin:
    from roundlot.tools.support.venue_file import VenueFile

    password = options.own_password(context) if config else password
    login = PortLogin(split_address(address), username, password, protocol, tls)
    return login.under(VenueFile.read(config), options.typed(context)) if config else login


def client_for(login: PortLogin, sequence: int = 0) -> "Client":
    """Refuses a login that the wire cannot carry."""
    from roundlot.tools.client.client import Client

    try:
        return Client(**vars(login), sequence=sequence)
    except ValueError as error:
        raise VenueError(str(error)) from None
