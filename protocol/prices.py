"""People write prices in dollars, and the wire carries them as integers in $0.0001."""

import re
from decimal import Context, Decimal

_WRITTEN = re.compile(r"\$?\s*(\d{1,3}(,\d{3})+|\d*)(\.\d*)?", re.ASCII)
_CONTEXT = Context(prec=28)  # the caller's own may round to fewer digits than a price has
_UNIT = Decimal("0.0001")
_LARGEST = Decimal(2**64 - 1).scaleb(-4, _CONTEXT)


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
    if dollars.quantize(_UNIT, context=_CONTEXT) != dollars:
        raise ValueError(f"{dollars} has more than four decimal places")
    return int(dollars.scaleb(4, _CONTEXT))


def to_text(units: int, places: int = 4) -> str:
    """At least two decimal places, and no more than it needs."""
    dollars, fraction = divmod(abs(units), 10**places)
    return f"{'-' * (units < 0)}{dollars}.{f'{fraction:0{places}}'.rstrip('0'):0<2}"


def to_decimal(units: int, places: int = 4) -> Decimal:
    return Decimal(to_text(units, places))
