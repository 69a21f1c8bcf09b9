"""`roundlot watch` shows one symbol's book as the feed changes it."""

import sys
from typing import Annotated

import typer

from roundlot.tools.cli import feed_options as where
from roundlot.tools.cli import options


def watch(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help="Such as AAPL.")],
    start: where.Start = None,
    as_json: options.Json = False,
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
    """Show a symbol's depth ladder and trade tape, live. In a pipe, print a line for each event.

    It starts from a snapshot, or else from the first message of the day.
    """
    from roundlot.tools.cli import feed_reader
    from roundlot.tools.cli.watch import display

    terms = feed_reader.settings(config, context.params, options.typed(context))
    if not start and "snapshot" in terms:
        start = "snapshot"
    if not start and not feed_reader.can_go_back(terms):
        print(
            "roundlot: with no --snapshot or --retransmit, older orders are missing",
            file=sys.stderr,
        )
    feed = feed_reader.open_feed(terms, start)
    feed_reader.read_until_stopped(feed, display.watch(feed, symbol.strip().upper(), as_json))
