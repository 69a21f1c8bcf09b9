"""Dollars as people write them, and the wire's integers in $0.0001."""

import re
from decimal import Decimal

_WRITTEN = re.compile(r"\$?\s*(\d{1,3}(,\d{3})+|\d*)(\.\d*)?", re.ASCII)
_LARGEST = Decimal(2**64 - 1).scaleb(-4)


def to_units(price: Decimal | str | int) -> int:
    """`"10.01"`, `"$1,250"` or a Decimal. A float is refused, being seldom the price meant."""
    if isinstance(price, bool) or not isinstance(price, Decimal | str | int):
        raise TypeError(f"a price is a Decimal or a string such as '10.01', not {price!r}")
    if isinstance(price, str):
        text = price.strip()
        if not _WRITTEN.fullmatch(text) or not re.search(r"\d", text):
            raise ValueError(f"{price!r} is not a price such as 10.01")
        price = text.lstrip("$").replace(",", "")
    dollars = Decimal(price)
    if not dollars.is_finite() or not 0 <= dollars <= _LARGEST:
        raise ValueError(f"{dollars} is not a price such as 10.01")
    units = dollars.scaleb(4)
    if units != units.to_integral_value():
        raise ValueError(f"{dollars} has more than four decimal places")
    return int(units)


def to_text(units: int, places: int = 4) -> str:
    """At least two decimal places, and no more than it needs."""
    dollars, fraction = divmod(units, 10**places)
    return f"{dollars}.{f'{fraction:0{places}}'.rstrip('0'):0<2}"


def to_decimal(units: int, places: int = 4) -> Decimal:
    return Decimal(to_text(units, places))
