"""OUCH 5.0 order entry, as Nasdaq defines it (April 2023), with the later mass-action messages.

Most messages end in an appendage of tagged values. Some may leave out even its length, as
Nasdaq's own Cancel and Canceled do; `appendage` is then None.
"""

from collections.abc import Mapping
from typing import Any, Final

import construct as c

from roundlot.protocol.framing import ProtocolError
from roundlot.protocol.layout import (
    U8,
    U16,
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

__all__ = ["INBOUND", "OUTBOUND", "decode_tags", "encode_tags"]

MARKET_PRICE: Final = 0x7FFFFFFF
MISFRAMED: Final = "the OUCH 5.0 appendage's elements do not fill it exactly"

ClOrdID = Alpha(14)
Px = Price(8)
Appendage = c.Prefixed(U16, c.GreedyBytes)
_ALWAYS = {"appendage": Appendage}
_OPTIONAL = {"appendage": Trailing(Appendage)}

# Tags from 200 up are Roundlot's own.
TAGS: Final[dict[int, tuple[str, Any]]] = {
    1: ("secondary_reference", U64),
    2: ("firm", Firm),
    3: ("minimum", U32),
    4: ("customer_type", Char),
    5: ("max_floor", U32),
    6: ("price_type", Char),
    7: ("peg_offset", c.Int32sb),
    9: ("discretion_price", Px),
    10: ("discretion_price_type", Char),
    11: ("discretion_peg_offset", c.Int32sb),
    12: ("post_only", Char),
    13: ("random_reserves", U32),
    14: ("route", Alpha(4)),
    15: ("expire_time", U32),
    16: ("trade_now", Char),
    17: ("handle_inst", Char),
    18: ("bbo_weight", Char),
    22: ("display_shares", U32),
    23: ("display_price", Px),
    24: ("group_id", U16),
    25: ("shares_located", Char),
    26: ("locate_broker", Firm),
    27: ("side", Char),
    28: ("user_ref_idx", U8),
    29: ("aiq_strategy", Char),
    30: ("aiq_group_id", Alpha(2)),
    200: ("min_qty_mode", Char),
    201: ("stop_price", Px),
    202: ("fill_or_kill", Char),
}
_TAG_NAMED = {name: tag for tag, (name, _) in TAGS.items()}
_ELEMENT = c.Prefixed(U8, c.Sequence(U8, c.GreedyBytes))
_ELEMENTS = c.GreedyRange(_ELEMENT)


def decode_tags(appendage: bytes | None) -> dict[str, Any]:
    """An appendage's values by name, in wire order. An unknown tag 77 is `tag_77`, as bytes."""
    elements = _ELEMENTS.parse(appendage or b"")
    if sum(2 + len(value) for _, value in elements) != len(appendage or b""):
        raise ProtocolError(MISFRAMED)
    tags: dict[str, Any] = {}
    for tag, value in elements:
        name, field = TAGS.get(tag) or (f"tag_{tag}", c.Bytes(len(value)))
        if name in tags:
            raise ProtocolError(f"OUCH 5.0 tag {tag} is repeated")
        if len(value) != field.sizeof():
            raise ProtocolError(f"OUCH 5.0 tag {tag} has {len(value)} bytes, not {field.sizeof()}")
        tags[name] = field.parse(value)
    return tags


def encode_tags(tags: Mapping[str, Any]) -> bytes:
    """The inverse of `decode_tags`."""
    appendage = b""
    for name, value in tags.items():
        try:
            if name.startswith("tag_"):
                tag, field = int(name[4:]), c.Bytes(len(value))
            else:
                tag, field = _TAG_NAMED[name], TAGS[_TAG_NAMED[name]][1]
            appendage += _ELEMENT.build((tag, field.build(value)))
        except (KeyError, TypeError, ValueError, c.ConstructError):
            raise ProtocolError(f"{name}={value!r} is not an OUCH 5.0 tag and value") from None
    return appendage


INBOUND = MessageSet(
    "OUCH 5.0",
    Layout(
        "O",
        "Enter Order",
        user_ref=U32,
        side=Char,
        shares=U32,
        stock=Stock,
        price=Px,
        time_in_force=Char,
        display=Char,
        capacity=Char,
        iso=Char,
        cross_type=Char,
        cl_ord_id=ClOrdID,
        **_ALWAYS,
    ),
    Layout(
        "U",
        "Replace Order",
        existing_user_ref=U32,
        user_ref=U32,
        shares=U32,
        price=Px,
        time_in_force=Char,
        display=Char,
        iso=Char,
        cl_ord_id=ClOrdID,
        **_ALWAYS,
    ),
    Layout("X", "Cancel Order", user_ref=U32, shares=U32, **_OPTIONAL),
    Layout("M", "Modify Order", user_ref=U32, side=Char, shares=U32, **_OPTIONAL),
    Layout("Q", "Account Query", **_OPTIONAL),
    Layout("C", "Mass Cancel", user_ref=U32, firm=Firm, stock=Stock, **_ALWAYS),
    Layout("D", "Disable Order Entry", user_ref=U32, firm=Firm, **_ALWAYS),
    Layout("E", "Enable Order Entry", user_ref=U32, firm=Firm, **_ALWAYS),
)


def _report(type: str, name: str, **fields: Any) -> Layout:
    return Layout(type, name, timestamp=Timestamp(8), user_ref=U32, **fields)


_ORDER = {
    "side": Char,
    "shares": U32,
    "stock": Stock,
    "price": Px,
    "time_in_force": Char,
    "display": Char,
    "reference": U64,
    "capacity": Char,
    "iso": Char,
    "cross_type": Char,
    "state": Char,
    "cl_ord_id": ClOrdID,
}

OUTBOUND = MessageSet(
    "OUCH 5.0",
    Layout("S", "System Event", timestamp=Timestamp(8), event=Char),
    _report("A", "Accepted", **_ORDER, **_ALWAYS),
    Layout(
        "U",
        "Replaced",
        timestamp=Timestamp(8),
        previous_user_ref=U32,
        user_ref=U32,
        **_ORDER,
        **_ALWAYS,
    ),
    _report("C", "Canceled", shares=U32, reason=Char, **_OPTIONAL),
    _report(
        "D",
        "AIQ Canceled",
        shares=U32,
        reason=Char,
        prevented=U32,
        price=Px,
        liquidity=Char,
        aiq_strategy=Char,
        **_OPTIONAL,
    ),
    _report("E", "Executed", shares=U32, price=Px, liquidity=Char, match=U64, **_ALWAYS),
    _report("B", "Broken Trade", match=U64, reason=Char, cl_ord_id=ClOrdID, **_OPTIONAL),
    _report("J", "Rejected", reason=U16, cl_ord_id=ClOrdID, **_OPTIONAL),
    _report("P", "Cancel Pending", **_OPTIONAL),
    _report("I", "Cancel Reject", **_OPTIONAL),
    _report("T", "Priority Update", price=Px, display=Char, reference=U64, **_OPTIONAL),
    _report("M", "Modified", side=Char, shares=U32, **_OPTIONAL),
    _report("R", "Restated", reason=Char, **_ALWAYS),
    Layout("Q", "Account Query Response", timestamp=Timestamp(8), next_user_ref=U32, **_OPTIONAL),
    _report("X", "Mass Cancel Response", firm=Firm, stock=Stock, **_ALWAYS),
    _report("G", "Disable Order Entry Response", firm=Firm, **_ALWAYS),
    _report("K", "Enable Order Entry Response", firm=Firm, **_ALWAYS),
)
