import json
import math
from pathlib import Path
from typing import Annotated

import typer

from roundlot.gateway.errors import VenueError
from roundlot.tools.cli import options


def _check_speed(speed: float | None) -> float | None:
    if speed is not None and not 0 < speed < math.inf:
        raise typer.BadParameter("must be more than 0; leave it out to go flat out")
    return speed


def replay(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A LOBSTER message file, plain or gzip.")
    ],
    symbol: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the start of the file's name.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="TIMES",
            callback=_check_speed,
            help="1 is the file's own pace, 60 a minute each second. Default: flat out.",
        ),
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Leave the last orders on the book, not cancel them.")
    ] = False,
    address: options.Address = options.ADDRESS,
    username: options.Username = options.USERNAME,
    password: options.Password = options.PASSWORD,
    protocol: options.Protocol = options.PROTOCOL,
    as_json: options.Json = False,
) -> None:
    """Send real order flow to a venue, and count the executions that it reproduces."""
    from roundlot.tools import Client
    from roundlot.tools.replay import lobster, run, summary

    source = lobster.Lobster(file, symbol)
    try:
        client = Client(address, username, password, protocol=protocol.value)
    except ValueError as error:
        raise VenueError(str(error)) from None
    result = run.main(source, client, speed, keep)
    print(json.dumps(result, indent=2) if as_json else summary.as_text(result))
