"""`roundlot client` takes orders in the scenario language, and sends them to a live port."""

from typing import Annotated

import typer

from roundlot.tools.cli.options import flag, taking
from roundlot.tools.cli.port_flags import port_flags
from roundlot.tools.support.login import PortLogin

Replay = Annotated[bool, flag("--replay", "Read the port's day first, to know its open orders.")]


@taking(port_flags)
def client(login: PortLogin, replay: Replay = False) -> None:
    """Type orders, like `buy 1000 AAPL @ 10.00 hidden min=500`, and see the replies.

    Piped lines work too: it waits for their replies, and exits.
    """
    from roundlot.tools.cli.client import session

    if not session.main(login, replay):
        raise typer.Exit(1)
