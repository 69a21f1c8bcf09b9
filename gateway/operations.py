"""An operator's commands. Each is checked here, since the venue must not refuse one."""

from roundlot.engine.book import Book
from roundlot.engine.prices import is_valid
from roundlot.gateway.errors import VenueError
from roundlot.gateway.exchange import Exchange
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.trades import find_trade
from roundlot.gateway.venue.venue import Command
from roundlot.protocol.prices import to_text


class Refused(VenueError):
    """Nothing was changed."""


class Unknown(Refused):
    pass


class Invalid(Refused):
    pass


class Operations:
    """`origin` says who asked, for the journal."""

    def __init__(self, exchange: Exchange, origin: str) -> None:
        self._exchange = exchange
        self._origin = origin

    @property
    def day(self) -> Sequencer:
        if self._exchange.trading is None:
            raise Refused("no trading day is open")
        return self._exchange.trading

    def book(self, symbol: str) -> Book:
        book = self.day.venue.listings.book(symbol.upper())
        if book is None:
            raise Unknown(f"there is no symbol {symbol!r}")
        return book

    def set_away_quote(self, symbol: str, bid: int | None, ask: int | None) -> None:
        book = self.book(symbol)
        for side, price in (("bid", bid), ("ask", ask)):
            if price is not None and not is_valid(price, book.tick):
                raise Invalid(f"{side}: {to_text(price)} is not on {book.symbol}'s tick")
        self._submit({"command": "away_quote", "symbol": book.symbol, "bid": bid, "ask": ask})

    def set_price_test(self, symbol: str, on: bool) -> None:
        book = self.book(symbol)
        if book.price_test != on:
            self._submit({"command": "price_test", "symbol": book.symbol, "on": on})

    def set_halted(self, symbol: str, halted: bool, reason: str) -> None:
        book = self.book(symbol)
        if book.halted != halted:
            self._submit(
                {"command": "halt", "symbol": book.symbol, "halted": halted, "reason": reason}
            )

    async def break_trade(self, match: int, reason: str) -> None:
        day = self.day
        if not 0 < match < day.streams.trades.next_sequence:
            raise Unknown(f"there is no trade with match number {match} today")
        trade = await find_trade(day, match, lambda: self.day is day)
        if self.day is not day or match in day.venue.broken_trades:
            raise Refused(f"trade {match} is already broken, or its day has ended")
        self._submit({"command": "break_trade", "match": match, "reason": reason, **trade})

    def start_day(self) -> None:
        if self._exchange.trading:
            raise Refused(f"session {self.day.venue.session} is still open; end the day first")
        self._exchange.start_day(self._origin)

    def end_day(self) -> None:
        if not self._exchange.trading:
            raise Refused("no trading day is open")
        self._exchange.end_day(self._origin)

    def _submit(self, command: Command) -> None:
        self.day.submit({**command, "origin": self._origin})
