"""These layouts are OUCH 5.0, as Nasdaq defines it (April 2023), with the later mass actions.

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

MISFRAMED: Final = "the OUCH 5.0 appendage's elements do not fill it exactly"

ClOrdID = Alpha(14)
Px = Price(8)
Appendage = c.Prefixed(U16, c.GreedyBytes)
_ALWAYS = {"appendage": Appendage}
_OPTIONAL = {"appendage": Trailing(Appendage)}


class Tag:
    """A tag numbers a value in an appendage. Those from 200 up are Roundlot's own."""

    # These are not an Enum, so that mypyc can put the numbers themselves in the order path.
    SECONDARY_REFERENCE: Final = 1
    FIRM: Final = 2
    MINIMUM: Final = 3
    CUSTOMER_TYPE: Final = 4
    MAX_FLOOR: Final = 5
    PRICE_TYPE: Final = 6
    PEG_OFFSET: Final = 7
    DISCRETION_PRICE: Final = 9
    DISCRETION_PRICE_TYPE: Final = 10
    DISCRETION_PEG_OFFSET: Final = 11
    POST_ONLY: Final = 12
    RANDOM_RESERVES: Final = 13
    ROUTE: Final = 14
    EXPIRE_TIME: Final = 15
    TRADE_NOW: Final = 16
    HANDLING: Final = 17  # for auctions and retail
    BBO_WEIGHT: Final = 18
    DISPLAY_SHARES: Final = 22
    DISPLAY_PRICE: Final = 23
    GROUP_ID: Final = 24
    SHARES_LOCATED: Final = 25
    LOCATE_BROKER: Final = 26
    SIDE: Final = 27
    USER_REF_IDX: Final = 28
    AIQ_STRATEGY: Final = 29
    AIQ_GROUP: Final = 30
    MIN_QTY_MODE: Final = 200
    STOP_PRICE: Final = 201
    FILL_OR_KILL: Final = 202


TAGS: Final[dict[int, tuple[str, Any]]] = {
    Tag.SECONDARY_REFERENCE: ("secondary_reference", U64),
    Tag.FIRM: ("firm", Firm),
    Tag.MINIMUM: ("minimum", U32),
    Tag.CUSTOMER_TYPE: ("customer_type", Char),
    Tag.MAX_FLOOR: ("max_floor", U32),
    Tag.PRICE_TYPE: ("price_type", Char),
    Tag.PEG_OFFSET: ("peg_offset", c.Int32sb),
    Tag.DISCRETION_PRICE: ("discretion_price", Px),
    Tag.DISCRETION_PRICE_TYPE: ("discretion_price_type", Char),
    Tag.DISCRETION_PEG_OFFSET: ("discretion_peg_offset", c.Int32sb),
    Tag.POST_ONLY: ("post_only", Char),
    Tag.RANDOM_RESERVES: ("random_reserves", U32),
    Tag.ROUTE: ("route", Alpha(4)),
    Tag.EXPIRE_TIME: ("expire_time", U32),
    Tag.TRADE_NOW: ("trade_now", Char),
    Tag.HANDLING: ("handle_inst", Char),
    Tag.BBO_WEIGHT: ("bbo_weight", Char),
    Tag.DISPLAY_SHARES: ("display_shares", U32),
    Tag.DISPLAY_PRICE: ("display_price", Px),
    Tag.GROUP_ID: ("group_id", U16),
    Tag.SHARES_LOCATED: ("shares_located", Char),
    Tag.LOCATE_BROKER: ("locate_broker", Firm),
    Tag.SIDE: ("side", Char),
    Tag.USER_REF_IDX: ("user_ref_idx", U8),
    Tag.AIQ_STRATEGY: ("aiq_strategy", Char),
    Tag.AIQ_GROUP: ("aiq_group_id", Alpha(2)),
    Tag.MIN_QTY_MODE: ("min_qty_mode", Char),
    Tag.STOP_PRICE: ("stop_price", Px),
    Tag.FILL_OR_KILL: ("fill_or_kill", Char),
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
