"""ITCH messages built by construct, and so not by the code under test."""

from roundlot.protocol.itch50 import MESSAGES
from roundlot.protocol.layout import Alpha
from tests.support.orders import px


def itch(type, **fields):
    """Fields that are not named are blank or 0, but for AAPL's symbol and locate."""
    blank = {k: "" if isinstance(v, Alpha) else 0 for k, v in MESSAGES[type].fields.items()}
    if "price" in fields:
        fields["price"] = px(fields["price"])
    return MESSAGES.encode(blank | {"type": type, "locate": 1, "stock": "AAPL"} | fields)


def add(reference, side, shares, price, **fields):
    type = "F" if "mpid" in fields else "A"
    return itch(type, reference=reference, side=side, shares=shares, price=price, **fields)
