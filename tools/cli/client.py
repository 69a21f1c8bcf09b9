from typing import Annotated

import typer

from roundlot.gateway.errors import VenueError
from roundlot.tools.cli import options


def client(
    address: options.Address = options.ADDRESS,
    username: options.Username = options.USERNAME,
    password: options.Password = options.PASSWORD,
    protocol: options.Protocol = options.PROTOCOL,
    tls: Annotated[bool, typer.Option("--tls", help="Log in over TLS.")] = False,
    replay: Annotated[
        bool, typer.Option("--replay", help="Read the port's day first, to know its open orders.")
    ] = False,
) -> None:
    """Type orders, like `buy 1000 AAPL @ 10.00 hidden min=500`, and see the replies.

    Piped lines work too: it waits for their replies, and exits.
    """
    from roundlot.tools import Client
    from roundlot.tools.prompt import session

    try:
        port = Client(
            address, username, password, protocol=protocol.value, tls=tls, sequence=int(replay)
        )
    except ValueError as error:
        raise VenueError(str(error)) from None
    if not session.main(port, username, protocol is options.Ouch.OUCH50, replay):
        raise typer.Exit(1)
