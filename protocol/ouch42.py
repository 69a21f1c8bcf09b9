"""These layouts are OUCH 4.2, as Nasdaq (December 2018) and BX (April 2018) define it."""

from typing import Any, Final

from roundlot.protocol.layout import (
    U32,
    U64,
    Alpha,
    Char,
    Firm,
    Layout,
    MessageSet,
    Price,
    Stock,
    Timestamp,
    Trailing,
)

__all__ = ["INBOUND", "OUTBOUND"]

MARKET_PRICE: Final = 0x7FFFFFFF
IMMEDIATE: Final = 0
MARKET_HOURS: Final = 99998
SYSTEM_HOURS: Final = 99999

Token = Alpha(14)
Px = Price(4)

INBOUND = MessageSet(
    "OUCH 4.2",
    Layout(
        "O",
        "Enter Order",
        token=Token,
        side=Char,
        shares=U32,
        stock=Stock,
        price=Px,
        time_in_force=U32,
        firm=Firm,
        display=Char,
        capacity=Char,
        iso=Char,
        minimum=U32,
        cross_type=Char,
        customer_type=Trailing(Char),  # BX and PSX have no such field
    ),
    Layout(
        "U",
        "Replace Order",
        existing_token=Token,
        token=Token,
        shares=U32,
        price=Px,
        time_in_force=U32,
        display=Char,
        iso=Char,
        minimum=U32,
    ),
    Layout("X", "Cancel Order", token=Token, shares=U32),
    Layout("M", "Modify Order", token=Token, side=Char, shares=U32),
    Layout("N", "Trade Now", token=Token),
)


def _report(type: str, name: str, **fields: Any) -> Layout:
    return Layout(type, name, timestamp=Timestamp(8), token=Token, **fields)


_ORDER = {
    "side": Char,
    "shares": U32,
    "stock": Stock,
    "price": Px,
    "time_in_force": U32,
    "firm": Firm,
    "display": Char,
    "reference": U64,
    "capacity": Char,
    "iso": Char,
    "minimum": U32,
    "cross_type": Char,
    "state": Char,
}
_FILL = {"shares": U32, "price": Px, "liquidity": Char, "match": U64}

OUTBOUND = MessageSet(
    "OUCH 4.2",
    Layout("S", "System Event", timestamp=Timestamp(8), event=Char),
    _report("A", "Accepted", **_ORDER, bbo_weight=Char),
    _report("U", "Replaced", **_ORDER, previous_token=Token, bbo_weight=Char),
    _report("C", "Canceled", shares=U32, reason=Char),
    _report("D", "AIQ Canceled", shares=U32, reason=Char, prevented=U32, price=Px, liquidity=Char),
    _report("E", "Executed", **_FILL),
    _report("B", "Broken Trade", match=U64, reason=Char),
    _report("G", "Executed with Reference Price", **_FILL, reference_price=Px, price_type=Char),
    _report("F", "Trade Correction", **_FILL, reason=Char),
    _report("J", "Rejected", reason=Char),
    _report("P", "Cancel Pending"),
    _report("I", "Cancel Reject"),
    _report("T", "Priority Update", price=Px, display=Char, reference=U64),
    _report("M", "Modified", side=Char, shares=U32),
    _report("N", "Trade Now Reply"),
)
