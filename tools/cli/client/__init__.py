"""`roundlot client` takes orders in the scenario language, and sends them to a live port."""

from typing import Annotated

import typer

from roundlot.tools.cli import options


def client(
    context: typer.Context,
    address: options.Address = options.ADDRESS,
    username: options.Username = options.USERNAME,
    password: options.Password = options.PASSWORD,
    protocol: options.Protocol = options.PROTOCOL,
    tls: options.Tls = False,
    config: options.Config = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Read the port's day first, to know its open orders.")
    ] = False,
) -> None:
    """Type orders, like `buy 1000 AAPL @ 10.00 hidden min=500`, and see the replies.

    Piped lines work too: it waits for their replies, and exits.
    """
    from roundlot.tools.cli.client import session
    from roundlot.tools.cli.port import Port

    port = Port(address, username, password, protocol.value, tls).under(config, context)
    if not session.main(port.client(int(replay)), port.username, port.protocol == "ouch50", replay):
        raise typer.Exit(1)
