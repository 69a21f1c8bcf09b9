"""OUCH 5.0 appendages on the order path: what each tag does to an order, and which are echoed."""

from typing import Final

from librt.strings import BytesWriter, write_u32_be

from roundlot.engine.order import Peg, SelfMatch, TimeInForce
from roundlot.gateway.venue.codes import Reject
from roundlot.gateway.venue.dialect import ClientOrder
from roundlot.protocol.ouch50 import TAGS

SECONDARY_REFERENCE: Final = 1
FIRM: Final = 2
MINIMUM: Final = 3
CUSTOMER_TYPE: Final = 4
MAX_FLOOR: Final = 5
PRICE_TYPE: Final = 6
POST_ONLY: Final = 12
ROUTE: Final = 14
EXPIRE_TIME: Final = 15
DISPLAY_SHARES: Final = 22
GROUP_ID: Final = 24
SIDE: Final = 27
USER_REF_IDX: Final = 28
AIQ_STRATEGY: Final = 29
AIQ_GROUP: Final = 30
MIN_QTY_MODE: Final = 200
STOP_PRICE: Final = 201
FILL_OR_KILL: Final = 202

Tags = dict[int, bytes]
NO_TAGS: Final[Tags] = {}

_SIZES: Final[dict[int, int]] = {tag: field.sizeof() for tag, (_, field) in TAGS.items()}
_ONLY_ECHOED: Final = {GROUP_ID, 25, 26, USER_REF_IDX}  # 25 and 26 describe a short sale's locate
_ON_REPLACED: Final = {5, 6, 12, 15, 16, 17, 28, 29, 30, 200, 201, 202}
# Features that Roundlot lacks: the values that leave each off, and the reject for any other.
_LACKING: Final[dict[int, tuple[list[bytes], Reject]]] = {
    CUSTOMER_TYPE: ([b"N", b" "], Reject.RETAIL),
    7: ([bytes(4)], Reject.PEG),  # peg offset
    9: ([bytes(8)], Reject.OTHER),  # discretion: price, type and offset
    10: ([b"L", b" "], Reject.OTHER),
    11: ([bytes(4)], Reject.OTHER),
    13: ([bytes(4)], Reject.MAX_FLOOR),  # random reserves
    16: ([b"N", b" "], Reject.OTHER),  # trade now
    17: ([b"N", b" "], Reject.CROSS),  # auction and retail handling
}
STRATEGIES: Final = {
    b"N": SelfMatch.ALLOW,
    b"D": SelfMatch.DECREMENT,
    b"Y": SelfMatch.DECREMENT,  # reported without details
    b"O": SelfMatch.CANCEL_OLDEST,
    b"W": SelfMatch.CANCEL_NEWEST,
}


def parse(appendage: bytes) -> Tags | None:
    """None if a tag is unknown, repeated or of the wrong size. Do not change the result."""
    if not appendage:
        return NO_TAGS
    tags: Tags = {}
    at = 0
    while at + 2 <= len(appendage):
        size, tag = appendage[at] - 1, appendage[at + 1]
        if _SIZES.get(tag) != size or tag in tags:
            return None
        tags[tag] = appendage[at + 2 : at + 2 + size]
        at += 2 + size
    return tags if at == len(appendage) else None


def held_by(order: ClientOrder) -> Tags:
    return parse(order.tags) or NO_TAGS


def element(tag: int, value: bytes) -> bytes:
    return bytes([len(value) + 1, tag]) + value


def number(value: bytes) -> int:
    total = 0
    for at in range(len(value)):
        total = total * 256 + value[at]
    return total


def apply(order: ClientOrder, tags: Tags, may_set_mode: bool) -> Reject | None:
    """Sets the order's terms from its tags, after its fixed fields."""
    reject: Reject | None = None
    for tag, value in tags.items():
        if tag == MINIMUM:
            order.minimum = number(value)
        elif tag != FIRM and (tag != EXPIRE_TIME or order.time_in_force is TimeInForce.TIMED):
            order.tags += element(tag, value)
            refused = _apply(order, tag, value, may_set_mode)
            if reject is None:
                reject = refused
    return reject


def _apply(order: ClientOrder, tag: int, value: bytes, may_set_mode: bool) -> Reject | None:
    if tag == MAX_FLOOR:
        order.max_floor = number(value)
    elif tag == PRICE_TYPE:
        if value != b"L" and value != b"M":
            return Reject.PEG
        if value == b"M":
            order.peg, order.display_code = Peg.MIDPOINT, ord("N")
    elif tag == POST_ONLY:
        if value != b"P" and value != b"N":
            return Reject.OTHER
        order.post_only = value == b"P"
    elif tag == ROUTE:
        order.routable = bool(value.strip(b" "))
    elif tag == EXPIRE_TIME:
        order.lifetime_s = number(value)
    elif tag == AIQ_STRATEGY:
        if value not in STRATEGIES and value != b"*":
            return Reject.SELF_MATCH
        order.self_match = STRATEGIES.get(value, order.self_match)
    elif tag == AIQ_GROUP:
        order.firm = number(value.strip(b" ")) << 32
    elif tag == MIN_QTY_MODE:
        if not may_set_mode or (value != b"A" and value != b"E"):
            return Reject.MINIMUM
        order.each = value == b"E"
    elif tag == STOP_PRICE:
        order.stop_price = number(value)
    elif tag == FILL_OR_KILL:
        if value != b"Y" and value != b"N":
            return Reject.OTHER
        if value == b"Y":
            order.time_in_force = TimeInForce.FOK
    elif tag in _LACKING:
        off, reject = _LACKING[tag]
        return None if value in off else reject
    elif tag not in _ONLY_ECHOED:
        return Reject.OTHER
    return None


def echo(order: ClientOrder, replaced: bool) -> bytes:
    """The appendage of Accepted or Replaced, which shows the terms that are really in force."""
    out = BytesWriter()
    _write_u32(out, FIRM, order.mpid)
    if order.minimum:
        _write_u32(out, MINIMUM, order.minimum)
    if order.tags:
        for tag, value in held_by(order).items():
            if tag in _ON_REPLACED or not (replaced or (tag == ROUTE and not order.routable)):
                out.write(element(tag, value))
    return out.getvalue()


def _write_u32(out: BytesWriter, tag: int, value: int) -> None:
    out.append(5)
    out.append(tag)
    write_u32_be(out, value)
