"""An event is what a market-data file says happened to a book, whatever the file's format."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple, Protocol

from roundlot.gateway.common.errors import VenueError

BUY, SELL = 1, -1


class SymbolError(VenueError):
    """The caller must choose a symbol. The message ends in that advice, and a caller adds how."""


class EventKind(Enum):
    ADD = auto()
    REDUCE = auto()
    DELETE = auto()
    EXECUTE = auto()
    EXECUTE_HIDDEN = auto()
    OTHER = auto()  # an auction or a halt, which no order can bring about
    IDLE = auto()  # a long stretch about other symbols, in which the connection needs a turn


class BookEvent(NamedTuple):
    line: int  # where it is in the file; rises with each event
    time_s: float
    kind: EventKind
    order: int  # a number that is issued in order of arrival
    shares: int  # added, removed or executed
    price: int  # in $0.0001
    side: int  # of the resting order
    symbol: str = ""


class MarketFile(Protocol):
    symbols: list[str]  # those chosen; none means all
    # It shows only some of the book, so it is read twice, to infer the rest.
    partial: bool

    def __iter__(self) -> Iterator[BookEvent]: ...

    def leave_out(self, symbol: str) -> None:
        """Says that this symbol's events are no longer needed."""
