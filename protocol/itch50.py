"""These layouts define Nasdaq TotalView-ITCH 5.0, with GLIMPSE's End of Snapshot."""

from typing import Any

from roundlot.protocol.layout import (
    U16,
    U32,
    U64,
    Alpha,
    Char,
    Decimal,
    Firm,
    Layout,
    MessageSet,
    Price,
    Stock,
    Timestamp,
)

__all__ = ["MESSAGES"]

Px = Price(4)
Px8 = Price(8, places=8)


def _message(type: str, name: str, **fields: Any) -> Layout:
    return Layout(type, name, locate=U16, tracking=U16, timestamp=Timestamp(6), **fields)


_ORDER = {"reference": U64, "side": Char, "shares": U32, "stock": Stock, "price": Px}
_FILL = {"reference": U64, "shares": U32, "match": U64}

MESSAGES = MessageSet(
    "ITCH 5.0",
    _message("S", "System Event", event=Char),
    _message(
        "R",
        "Stock Directory",
        stock=Stock,
        market_category=Char,
        financial_status=Char,
        round_lot=U32,
        round_lots_only=Char,
        issue_classification=Char,
        issue_sub_type=Alpha(2),
        authenticity=Char,
        short_sale_threshold=Char,
        ipo_flag=Char,
        luld_tier=Char,
        etp_flag=Char,
        etp_leverage=U32,
        inverse=Char,
    ),
    _message("H", "Trading Action", stock=Stock, state=Char, reserved=Char, reason=Alpha(4)),
    _message("Y", "Reg SHO Restriction", stock=Stock, action=Char),
    _message(
        "L",
        "Market Participant Position",
        mpid=Firm,
        stock=Stock,
        primary_market_maker=Char,
        market_maker_mode=Char,
        participant_state=Char,
    ),
    _message("V", "Circuit Breaker Levels", level_1=Px8, level_2=Px8, level_3=Px8),
    _message("W", "Circuit Breaker Status", breached_level=Char),
    _message("K", "IPO Quoting Period", stock=Stock, release_time=U32, qualifier=Char, price=Px),
    _message(
        "J",
        "LULD Auction Collar",
        stock=Stock,
        reference_price=Px,
        upper_collar=Px,
        lower_collar=Px,
        extensions=U32,
    ),
    _message("h", "Operational Halt", stock=Stock, market=Char, action=Char),
    _message("A", "Add Order", **_ORDER),
    _message("F", "Add Order with MPID", **_ORDER, mpid=Firm),
    _message("E", "Order Executed", **_FILL),
    _message("C", "Order Executed with Price", **_FILL, printable=Char, price=Px),
    _message("X", "Order Cancel", reference=U64, shares=U32),
    _message("D", "Order Delete", reference=U64),
    _message("U", "Order Replace", original_reference=U64, reference=U64, shares=U32, price=Px),
    _message("P", "Trade", **_ORDER, match=U64),
    _message("Q", "Cross Trade", shares=U64, stock=Stock, price=Px, match=U64, cross_type=Char),
    _message("B", "Broken Trade", match=U64),
    _message(
        "I",
        "Net Order Imbalance",
        paired_shares=U64,
        imbalance_shares=U64,
        direction=Char,
        stock=Stock,
        far_price=Px,
        near_price=Px,
        reference_price=Px,
        cross_type=Char,
        price_variation=Char,
    ),
    _message("N", "Retail Price Improvement", stock=Stock, interest=Char),
    _message(
        "O",
        "Direct Listing Price Discovery",
        stock=Stock,
        open_eligibility=Char,
        minimum_price=Px,
        maximum_price=Px,
        near_price=Px,
        near_time=U64,
        lower_collar=Px,
        upper_collar=Px,
    ),
    Layout("G", "End of Snapshot", sequence=Decimal(20)),
)
