"""`roundlot record` writes the feed to a file."""

from pathlib import Path
from typing import Annotated

import typer

from roundlot.tools.cli import feed_options as where
from roundlot.tools.cli import options


def record(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A new file. It is gzip if it ends in .gz.")
    ],
    limit: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after this many messages.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file.")] = False,
    start: where.Start = None,
    config: where.Config = None,
    address: where.Address = None,
    address_b: where.AddressB = None,
    interface: where.Interface = None,
    interface_b: where.InterfaceB = None,
    retransmit: where.Retransmit = None,
    snapshot: where.Snapshot = None,
    tcp: where.Tcp = None,
    tls: where.Tls = False,
    username: options.Username = options.USERNAME,
    password: options.Password = options.PASSWORD,
) -> None:
    """Write the feed to a Nasdaq BinaryFILE, until the session ends or it is interrupted.

    It starts from the first message of the day, if there is a service to ask for it.
    """
    from roundlot.tools.cli import feed_reader
    from roundlot.tools.cli.record import recorder

    feed = feed_reader.open_feed(
        feed_reader.settings(config, context.params, options.typed(context)), start
    )
    feed_reader.read_until_stopped(feed, recorder.record(feed, file, limit, force))
