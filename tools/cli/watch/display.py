"""One symbol is shown as a ladder and tape on a terminal, or as a line an event in a pipe."""

import asyncio
import difflib
import json
import sys
from collections.abc import AsyncIterator, Iterator
from typing import Any

from rich.console import Console
from rich.live import Live

from roundlot.gateway.common.errors import VenueError, printable
from roundlot.protocol.describe import as_text, time_of_day
from roundlot.tools.cli.watch.ladder import AGGRESSORS, screen
from roundlot.tools.feed import messages as m
from roundlot.tools.feed.book import Book
from roundlot.tools.feed.feed import Feed
from roundlot.tools.feed.market import Market

_FRAME_S = 0.1
_TRADES = (m.OrderExecuted, m.Trade, m.CrossTrade)


class Watcher:
    def __init__(self, feed: Feed, symbol: str) -> None:
        self.feed = feed
        self.symbol = symbol
        self.book: Book | None = None
        self.sequence = 0
        self.timestamp_ns = 0
        self._market = Market()

    async def changes(self) -> AsyncIterator[tuple[m.Message, Book]]:
        """Each message that changes the symbol's book. A whole snapshot is one change."""
        market, has_directory = self._market, False
        async for message in self.feed:
            changed = market.apply(message)
            self.timestamp_ns = getattr(message, "timestamp_ns", self.timestamp_ns)
            has_directory = has_directory or isinstance(message, m.StockDirectory)
            if isinstance(message, m.EndOfSnapshot):
                self.sequence = message.next_sequence - 1
                changed = self._listed()
            elif not message.sequence:
                continue
            else:
                self.sequence = message.sequence
            if has_directory and isinstance(message, m.SystemEvent) and message.event == "Q":
                self._listed()
            # A directory entry alone reads as halted, until the Trading Action that follows it.
            if changed and changed.symbol == self.symbol and type(message) is not m.StockDirectory:
                self.book = changed
                yield message, changed

    def _listed(self) -> Book:
        if self.symbol not in self._market:
            names = list(self._market)
            near = difflib.get_close_matches(self.symbol, names, 5) or names[:5]
            raise VenueError(f"the feed has no symbol {self.symbol}; try {', '.join(near)}")
        return self._market[self.symbol]


async def watch(feed: Feed, symbol: str, as_json: bool) -> None:
    watcher, console = Watcher(feed, symbol), Console()
    async with feed:
        if sys.stdout.isatty() and not console.is_dumb_terminal and not as_json:
            await _draw(watcher, console)
        else:
            await _print_lines(watcher, as_json)
    print(f"Session {printable(feed.session)} has ended", file=sys.stderr)


async def _draw(watcher: Watcher, console: Console) -> None:
    async def redraw() -> None:
        shown = None
        while True:
            stats, session = watcher.feed.stats, watcher.feed.session
            if shown != (shown := (watcher.sequence, stats.gaps, session, console.size)):
                footer = "waiting for the feed"
                if session:
                    footer = f"session {session}   message {watcher.sequence:,}"
                    footer += f"   gaps {stats.gaps:,}"
                book = watcher.book or Book(watcher.symbol, 0)
                live.update(screen(book, watcher.timestamp_ns, footer, *console.size), refresh=True)
            await asyncio.sleep(_FRAME_S)

    with Live(console=console, screen=True, auto_refresh=False) as live:
        drawing = asyncio.create_task(redraw())
        try:
            async for _ in watcher.changes():
                pass
        finally:
            drawing.cancel()


async def _print_lines(watcher: Watcher, as_json: bool) -> None:
    latest: dict[str, dict[str, Any]] = {}
    async for message, book in watcher.changes():
        for kind, fields in _events(message, book):
            if latest.get(kind) == fields:
                continue
            latest[kind] = fields
            time, symbol = time_of_day(watcher.timestamp_ns), book.symbol
            if as_json:
                head = {"sequence": watcher.sequence, "time": time, "symbol": symbol, "event": kind}
                print(json.dumps(head | fields), flush=True)
            else:
                known = {name: value for name, value in fields.items() if value is not None}
                print(f"{time} {printable(symbol)} {kind} {as_text(known)}".rstrip(), flush=True)


def _events(message: m.Message, book: Book) -> Iterator[tuple[str, dict[str, Any]]]:
    reason = book.reason or None
    yield "status", {"halted": book.halted, "reason": reason, "price_test": book.price_test}
    if isinstance(message, m.BrokenTrade):
        yield "break", {"match": message.match}
    elif isinstance(message, _TRADES):
        for trade in book.trades(1):
            if trade.match == message.match:
                terms = {"shares": trade.shares, "price": str(trade.price), "match": trade.match}
                yield "trade", terms | {"aggressor": AGGRESSORS.get(trade.aggressor)}
    quote: dict[str, Any] = {}
    for side, level in (("bid", book.best_bid), ("ask", book.best_ask)):
        quote |= {side: level and str(level.price), f"{side}_shares": level and level.shares}
    yield "quote", quote
