"""`roundlot watch` shows one symbol's book as the feed changes it."""

import sys
from typing import Annotated, Any

from roundlot.tools.cli.feed_flags import feed_flags
from roundlot.tools.cli.options import AsJson, argument, taking


@taking(feed_flags)
def watch(
    terms: dict[str, Any],
    symbol: Annotated[str, argument("SYMBOL", "Such as AAPL.")],
    as_json: AsJson = False,
) -> None:
    """Show a symbol's depth ladder and trade tape, live. In a pipe, print a line for each event.

    It starts from a snapshot, or else from the first message of the day.
    """
    from roundlot.tools.cli import feed_reader
    from roundlot.tools.cli.watch import display

    if "snapshot" in terms:
        terms.setdefault("start", "snapshot")
    if "start" not in terms and not feed_reader.can_go_back(terms):
        warning = "with no --snapshot or --retransmit, older orders are missing"
        print(f"roundlot: {warning}", file=sys.stderr)
    feed = feed_reader.open_feed(terms)
    feed_reader.read_until_stopped(feed, display.watch(feed, symbol.strip().upper(), as_json))
