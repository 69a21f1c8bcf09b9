"""A plan gives the sender these instructions, and an execution can be missed for these causes."""

from enum import Enum
from typing import NamedTuple

from roundlot.tools.replay.book import RecordedOrder


class Miss(Enum):
    """The names, in lower case, are keys of the JSON summary."""

    OUT_OF_TURN = "the file passes over an older or better-priced order, which the venue filled"
    OTHER_PRICE = "the file's price is not the resting order's limit"
    NOT_RESTING = "the file has the order closed, too small, or crossing the book"
    SUB_PENNY = "at a fraction of a cent, which no limit order may have"
    BEHIND_DISPLAYED = "a displayed order stood at that price or better"
    CROSSES_DISPLAYED = "a displayed order on the other side stood at or through that price"
    REJECTED = "the venue rejected one of the two orders"
    OTHER_ORDERS = "it traded with an order that was not the replay's"
    UNEXPLAINED = "the venue did something else"


class Enter(NamedTuple):
    order: RecordedOrder
    shares: int
    hidden: bool = False


class Cancel(NamedTuple):
    order: RecordedOrder
    shares: int | None = None  # to remove; None: all


class Execution(NamedTuple):
    """An execution in the file."""

    line: int
    order: RecordedOrder
    shares: int
    price: int
    hidden: bool = False
    passed_over: RecordedOrder | None = None  # another order that price and time put first


class Ioc(NamedTuple):
    """An incoming order, which the file shows only as its executions."""

    fills: list[Execution]


class Skip(NamedTuple):
    line: int
    hidden: bool
    cause: Miss


Instruction = Enter | Cancel | Ioc | Skip
