import pytest

from roundlot.engine import (
    MARKET,
    Peg,
    Reason,
)
from roundlot.engine.events import (
    Accepted,
    Canceled,
    Rejected,
    Rested,
)
from tests.engine.desk import Desk

DISPLAYED = {"minimum": 200}
ROUTABLE = {"minimum": 200, "displayed": False, "routable": True}
ODD_LOT = {"minimum": 50, "displayed": False}


def rests(minimum, reason):
    return [Accepted("A", 500, 10_0000, minimum, reason), Rested("A", 500, 10_0000, minimum)]


MADE_IOC = [
    Accepted("A", 500, 10_0000, 200, Reason.MADE_IOC),
    Canceled("A", 500, Reason.IMMEDIATE_OR_CANCEL),
]
TABLE = [
    (DISPLAYED, "bx nasdaq", MADE_IOC),
    (DISPLAYED, "edgx edga arca iex", [Rejected("A", Reason.MINIMUM_DISPLAYED)]),
    (DISPLAYED, "byx bzx", rests(0, Reason.MINIMUM_IGNORED)),
    (ROUTABLE, "bx nasdaq arca iex", [Rejected("A", Reason.MINIMUM_ROUTABLE)]),
    (ROUTABLE, "edgx edga", rests(200, Reason.NOT_ROUTED)),
    (ROUTABLE, "byx bzx", rests(0, Reason.MINIMUM_IGNORED)),
    (ODD_LOT, "bx nasdaq arca", [Rejected("A", Reason.MINIMUM_UNDER_ROUND_LOT)]),
    (ODD_LOT, "edgx edga byx bzx iex", rests(50, Reason.AS_ENTERED)),
]


@pytest.mark.parametrize(
    ("rulebook", "terms", "expected"),
    [(name, terms, expected) for terms, names, expected in TABLE for name in names.split()],
)
def test_which_orders_may_have_a_minimum(desk, rulebook, terms, expected):
    desk.open(rulebook)
    assert desk.buy("A", 500, 10_0000, **terms) == expected


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"shares": 0}, Reason.INVALID_SHARES),
        ({"shares": 1_000_000}, Reason.TOO_MANY_SHARES),
        ({"limit": 0}, Reason.INVALID_PRICE),
        ({"limit": 10_0050}, Reason.INVALID_PRICE),
        ({"stop_price": 10_0050}, Reason.INVALID_STOP),
        ({"stop_price": 10_0000, "peg": Peg.MIDPOINT}, Reason.INVALID_STOP),
        ({"stop_price": 10_0000, "iso": True}, Reason.INVALID_STOP),
        ({"max_floor": 99}, Reason.INVALID_MAX_FLOOR),
        ({"max_floor": 100, "displayed": False}, Reason.INVALID_MAX_FLOOR),
        ({"post_only": True, "limit": MARKET}, Reason.INVALID_POST_ONLY),
        ({"post_only": True, "peg": Peg.MIDPOINT}, Reason.INVALID_POST_ONLY),
        ({"minimum": 501, "displayed": False}, Reason.MINIMUM_OVER_SIZE),
        ({"minimum": 200, "displayed": False, "iso": True}, Reason.MINIMUM_ORDER_TYPE),
        ({"minimum": 200, "displayed": False, "stop_price": 10_0000}, Reason.MINIMUM_ORDER_TYPE),
    ],
)
def test_invalid_orders(desk, terms, reason):
    assert desk.buy("A", **{"shares": 500, "limit": 10_0000, **terms}) == [Rejected("A", reason)]


def test_a_symbol_sets_its_own_tick_and_round_lot(desk):
    desk.open("bx", round_lot=10, tick=500)
    assert desk.buy("A", 500, 10_0100) == [Rejected("A", Reason.INVALID_PRICE)]
    assert desk.buy("A", 500, 10_0000, displayed=False, minimum=10) == rests(10, Reason.AS_ENTERED)


def test_an_unknown_rulebook_is_refused():
    with pytest.raises(ValueError, match="choose from bx, nasdaq"):
        Desk().open("nyse")
