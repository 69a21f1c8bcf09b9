from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roundlot.protocol.prices import to_decimal, to_text, to_units


@pytest.mark.parametrize(
    ("price", "units"),
    [
        ("10.01", 100_100),
        (" $1,250 ", 12_500_000),
        (".0001", 1),
        ("10.", 100_000),
        ("10.0100000", 100_100),
        (Decimal("1E+2"), 1_000_000),
        (7, 70_000),
    ],
)
def test_prices_as_people_write_them(price, units):
    assert to_units(price) == units


@pytest.mark.parametrize(
    "price",
    ["", "$", ".", "ten", "-1", "1e3", "10,01", "1_000", "\uff11", "9" * 30, Decimal("NaN")],
)
def test_what_is_not_a_price(price):
    with pytest.raises(ValueError, match="is not a price"):
        to_units(price)


@pytest.mark.parametrize("price", ["10.00001", "10." + "0" * 40 + "1", Decimal("1E-999999999")])
def test_a_price_is_never_rounded(price):
    with pytest.raises(ValueError, match="more than four decimal places"):
        to_units(price)


def test_the_callers_decimal_context_makes_no_difference():
    with localcontext(prec=3):
        assert (to_units("585.33"), to_decimal(5_853_300)) == (5_853_300, Decimal("585.33"))


@pytest.mark.parametrize("price", [10.01, True, None])
def test_a_float_is_refused(price):
    with pytest.raises(TypeError, match="a Decimal or a string"):
        to_units(price)


def test_text():
    texts = [to_text(units) for units in (0, 1, 100_000, 100_150, -500)]
    assert texts == ["0.00", "0.0001", "10.00", "10.015", "-0.05"]
    assert to_text(123_456_789_000, places=8) == "1234.56789"


@given(st.integers(0, 2**64 - 1))
def test_round_trip(units):
    assert to_units(to_text(units)) == to_units(to_decimal(units)) == units
