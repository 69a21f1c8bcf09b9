"""This finds each listed symbol's book by the eight bytes that name it on the wire."""

from typing import Any, final

from roundlot.engine.book import Book
from roundlot.engine.engine import Engine


@final
class Listings:
    def __init__(self) -> None:
        self.books: dict[bytes, Book] = {}  # without those removed during the day
        self._stocks: list[bytes] = []
        self.last_prices: list[int] = []  # by locate, less one; 0 before the first trade

    def stock(self, book: Book) -> bytes:
        return self._stocks[book.locate - 1]

    def book(self, symbol: str) -> Book | None:
        return self.books.get(symbol.encode().ljust(8))

    def halted(self) -> list[str]:
        return [book.symbol for book in self.books.values() if book.halted]

    def add(self, engine: Engine, symbol: str, settings: dict[str, Any]) -> Book:
        book = engine.add_book(
            symbol, settings["rulebook"], settings["round_lot"], settings["tick"]
        )
        self._stocks.append(symbol.encode().ljust(8))
        self.last_prices.append(0)
        self.books[self.stock(book)] = book
        return book


def settings_of(book: Book) -> dict[str, Any]:
    return {"rulebook": book.rulebook.name, "round_lot": book.round_lot, "tick": book.tick}
