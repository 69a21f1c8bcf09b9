"""Messages as short lines of text, so that a test can compare a whole list at a glance."""

from roundlot.protocol.ouch50 import decode_tags
from roundlot.protocol.prices import to_text

FIELDS = [
    *("previous_token", "previous_user_ref", "token", "user_ref", "next_user_ref"),
    *("original_reference", "side", "shares", "price", "liquidity", "reason", "prevented"),
    *("event", "mpid"),
]


def lines(messages, *more):
    """The type, the fields that it has of FIELDS and `more`, and any tags but the usual two."""
    return [_line(message, more) for message in messages]


def feed(rig, *more):
    """With each order's reference, as `#7`."""
    return lines(rig.take_feed(), "reference", *more)


def _line(message, more):
    words = [message.type]
    words += [_word(name, message[name]) for name in (*FIELDS, *more) if name in message]
    tags = decode_tags(message.get("appendage"))
    words += [
        f"{name}={value}"
        for name, value in tags.items()
        if (name, value) != ("firm", "CCCC") and name != "bbo_weight"
    ]
    return " ".join(word for word in words if word)


def _word(name, value):
    if name == "price":
        return "market" if value == 0x7FFFFFFF else to_text(value)
    if name == "reason" and isinstance(value, int):
        return f"0x{value:02X}"
    return f"#{value}" if name.endswith("reference") else str(value)
