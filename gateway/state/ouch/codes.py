"""OUCH's codes for what the engine and the ports decide."""

from enum import Enum
from typing import Final

from mypy_extensions import i64

from roundlot.engine.order import Side
from roundlot.engine.prices import MARKET
from roundlot.engine.reasons import Reason

BLANK_FIRM: Final = 0x20202020

SIDE_CODES: Final = b"BSTE"  # in the order of `Side`
_SIDE_BY_BYTE: Final[list[Side | None]] = [
    Side(SIDE_CODES.index(code)) if code in SIDE_CODES else None for code in range(256)
]


def side_of(code: int) -> Side | None:
    return _SIDE_BY_BYTE[code]


def side_code(side: Side) -> int:
    if side is Side.BUY:
        return ord("B")
    return ord("S") if side is Side.SELL else SIDE_CODES[int(side)]


class Reject(Enum):
    """A reject reason, as its OUCH 4.2 letter and its OUCH 5.0 number."""

    CLOSED = "C", 0x02
    DISPLAY = "D", 0x03
    MAX_FLOOR = "O", 0x04
    PEG = "D", 0x05
    HALTED = "H", 0x07
    SIDE = "O", 0x09
    FIRM = "L", 0x0C
    MINIMUM = "N", 0x0D
    OTHER = "O", 0x0F
    SHARES = "O", 0x13
    TOO_MANY_SHARES = "Z", 0x13
    CROSS = "R", 0x14
    REPLACE = "O", 0x15
    SYMBOL = "S", 0x17
    RETAIL = "V", 0x1A
    PRICE = "X", 0x1D
    OVER_MAX_SHARES = "Z", 0x1E
    NOTIONAL = "n", 0x1F
    EXPOSURE = "v", 0x20
    RESTRICTED_SYMBOL = "c", 0x22
    PRICE_COLLAR = "X", 0x26
    RATE = "x", 0x29
    PORT_DISABLED = "a", 0x02
    SELF_MATCH = "O", 0x40


REJECTS_BY_NAME: Final = {reject.name.lower(): reject for reject in Reject}

REJECTS: Final = {
    Reason.CLOSED: Reject.CLOSED,
    Reason.HALTED: Reject.HALTED,
    Reason.INVALID_SHARES: Reject.SHARES,
    Reason.TOO_MANY_SHARES: Reject.TOO_MANY_SHARES,
    Reason.INVALID_PRICE: Reject.PRICE,
    Reason.INVALID_STOP: Reject.PRICE,
    Reason.INVALID_MAX_FLOOR: Reject.MAX_FLOOR,
    Reason.INVALID_POST_ONLY: Reject.DISPLAY,
    Reason.MINIMUM_OVER_SIZE: Reject.MINIMUM,
    Reason.MINIMUM_UNDER_ROUND_LOT: Reject.MINIMUM,
    Reason.MINIMUM_DISPLAYED: Reject.MINIMUM,
    Reason.MINIMUM_ROUTABLE: Reject.MINIMUM,
    Reason.MINIMUM_ORDER_TYPE: Reject.MINIMUM,
    Reason.REPLACE_CHANGES_MINIMUM: Reject.REPLACE,
    Reason.REPLACE_CHANGES_TERMS: Reject.REPLACE,
}

CANCELS: Final = {
    Reason.REQUESTED: ord("U"),
    Reason.INVALID_REPLACE: ord("U"),
    Reason.IMMEDIATE_OR_CANCEL: ord("I"),
    Reason.EXPIRED: ord("T"),
    Reason.AFTER_MARKET_CLOSE: ord("E"),
    Reason.SUPERVISORY: ord("S"),
    Reason.POST_ONLY: ord("G"),
    Reason.DISCONNECTED: ord("Z"),
    Reason.NO_VALID_PRICE: ord("Z"),
    Reason.REMAINDER_UNDER_MINIMUM: ord("Z"),
    Reason.BLOCKED_AFTER_TRADE: ord("Z"),
    Reason.WOULD_CROSS_DISPLAYED: ord("Z"),
}


def capacity_code(code: int) -> int:
    """OUCH turns an unknown capacity into "other" instead of rejecting it."""
    return code if code == ord("A") or code == ord("P") or code == ord("R") else ord("O")


def narrow(price: int) -> int:
    """An 8-byte price that fits the engine's integers, and is invalid if it was."""
    return min(price, MARKET + 1)


def is_printable(text: bytes) -> bool:
    for at in range(i64(len(text))):  # noqa: SIM110  (compiles to a plain C loop)
        if not 32 <= text[at] < 127:
            return False
    return True


def is_firm(firm: int) -> bool:
    name = firm.to_bytes(4, "big").rstrip(b" ")
    return name.isalnum() and name == name.upper()
