"""What a market-data file says happened to one symbol's book, whatever its format."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple, Protocol

BUY, SELL = 1, -1


class Kind(Enum):
    ADD = auto()
    REDUCE = auto()
    DELETE = auto()
    EXECUTE = auto()
    EXECUTE_HIDDEN = auto()
    OTHER = auto()  # an auction or a halt, which no order can bring about


class Event(NamedTuple):
    line: int  # where it is in the file; rises with each event
    time_s: float
    kind: Kind
    order: int  # the exchange's reference, which it issues in order of arrival
    shares: int  # added, removed or executed
    price: int  # in $0.0001
    side: int  # of the resting order


class Source(Protocol):
    symbol: str

    def __iter__(self) -> Iterator[Event]:
        """From the start, each time."""
