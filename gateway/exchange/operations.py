"""An operator's commands. Each is checked here, since the venue must not refuse one."""

from collections.abc import Callable

from roundlot.engine.book import Book
from roundlot.engine.prices import is_valid
from roundlot.gateway.common.errors import Invalid, Refused, Unknown
from roundlot.gateway.config import live
from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.history.parties import find_trade
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.network.sessions import SessionManager
from roundlot.gateway.state.day import Command
from roundlot.protocol.prices import to_text


def book_of(sequencer: Sequencer, symbol: str) -> Book:
    book = sequencer.state.listings.book(symbol.upper())
    if book is None or book.symbol != symbol.upper():
        raise Unknown(f"there is no symbol {symbol!r}")
    return book


class Operations:
    """`origin` says who asked, for the journal."""

    def __init__(self, exchange: Exchange, origin: str) -> None:
        self._exchange = exchange
        self.origin = origin

    @property
    def sequencer(self) -> Sequencer:
        if self._exchange.trading is None:
            raise Refused("no trading day is open")
        return self._exchange.trading

    def book(self, symbol: str) -> Book:
        return book_of(self.sequencer, symbol)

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
        sequencer = self.sequencer
        if not 0 < match < sequencer.streams.trades.next_sequence:
            raise Unknown(f"there is no trade with match number {match} today")
        trade = await find_trade(sequencer, match, lambda: self.sequencer is sequencer)
        if self.sequencer is not sequencer:
            raise Refused(f"the day of trade {match} has ended")
        if match in sequencer.state.broken_trades:
            raise Refused(f"trade {match} is already broken")
        self._submit({"command": "break_trade", "match": match, "reason": reason, **trade})

    def change_port(self, name: str, settings: live.Json) -> list[live.Json]:
        """This and the four below return the differences that they made."""
        return self._edit(live.change_port, name, settings)

    def add_port(self, name: str, settings: live.Json) -> list[live.Json]:
        return self._edit(live.add_port, name, settings)

    def remove_port(self, name: str) -> list[live.Json]:
        """Its open orders are cancelled."""
        return self._edit(live.remove_port, name)

    def reset_port(self, name: str, keys: list[str]) -> list[live.Json]:
        return self._edit(live.reset_port, name, keys)

    def add_symbol(self, name: str, settings: live.Json) -> list[live.Json]:
        return self._edit(live.add_symbol, name, settings)

    def kill(self, name: str) -> int:
        """Blocks the port, then cancels its orders. Returns how many there were."""
        self.change_port(name, {"enabled": False})
        if not self._exchange.trading:
            return 0
        count = self.sequencer.state.ports[name].open_orders
        self._submit({"command": "cancel_port", "port": name, "reason": "supervisory"})
        return count

    def disconnect(self, name: str, sessions: SessionManager) -> int:
        """Returns how many connections used the port's login."""
        if name not in self._exchange.config.ports:
            raise Unknown(f"there is no port {name!r}")
        connections = sessions.of_port(name)
        if self._exchange.trading:
            self._submit({"command": "disconnect", "port": name, "connections": len(connections)})
        for connection in connections:
            connection.close("disconnected by the operator")
        return len(connections)

    def _edit(self, edit: Callable[..., live.Live], *arguments: object) -> list[live.Json]:
        return self._exchange.edit(lambda edits, file: edit(edits, file, *arguments), self.origin)

    def start_day(self) -> None:
        if not self._exchange.active:
            raise Refused("this server is a standby; start the day on the primary")
        if self._exchange.trading:
            raise Refused(
                f"session {self.sequencer.state.session} is still open; end the day first"
            )
        self._exchange.start_day(self.origin)

    def end_day(self) -> None:
        if not self._exchange.trading:
            raise Refused("no trading day is open")
        self._exchange.end_day(self.origin)

    def _submit(self, command: Command) -> None:
        self.sequencer.submit({**command, "origin": self.origin})
