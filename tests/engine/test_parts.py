"""Prices, the index of minimums, and checkpoint rows."""

from random import Random

import pytest

from roundlot.engine import Order, Peg, SelfMatch, Side, TimeInForce, rows
from roundlot.engine.minimum_index import NEVER, MinimumIndex
from roundlot.engine.prices import MAX_PRICE, NO_RANK, tick_back


@pytest.mark.parametrize(
    ("rank", "tick", "expected"),
    [
        (10_0000, 0, 9_9900),
        (10_0050, 0, 10_0000),
        (1_0100, 0, 1_0000),
        (1_0000, 0, 9999),
        (2, 0, 1),
        (1, 0, NO_RANK),
        (-9998, 0, -9999),
        (-9999, 0, -1_0000),
        (-1_0000, 0, -1_0100),
        (-10_0050, 0, -10_0100),
        (-MAX_PRICE, 0, NO_RANK),
        (1_0000, 500, 9500),
        (500, 500, NO_RANK),
        (-500, 500, -1000),
    ],
)
def test_tick_back(rank, tick, expected):
    assert tick_back(rank, tick) == expected


def test_minimum_index_agrees_with_a_list():
    random = Random(1)
    index, orders = MinimumIndex(), []
    for step in range(2000):
        growing = step % 400 < 200
        if not orders or random.random() < (0.7 if growing else 0.2):
            orders.append(Order(Side.BUY, 100, 10_0000, minimum=random.randint(1, 50)))
            index.append(orders[-1])
        elif random.random() < 0.8:
            index.remove(orders.pop(random.randrange(len(orders))))
        else:
            order = random.choice(orders)
            order.minimum = random.randint(1, 50)
            index.set(order, order.minimum)

        shares, found, slot = random.randint(0, 50), [], 0
        while (order := index.first_met_by(shares, slot)) is not None:
            found.append(order)
            slot = order.slot + 1
        assert found == [order for order in orders if order.minimum <= shares]
        assert index.least == min((order.minimum for order in orders), default=NEVER)


FLAGS = "displayed each cancel_remainder iso routable post_only cancel_if_locking published"
NUMBERS = """shares limit lifetime_s minimum entered_minimum max_floor stop_price firm reference
    time expires_ns remaining done cap rank shown_rank"""


@pytest.mark.parametrize("flag", FLAGS.split())
def test_a_row_brings_back_every_field(flag):
    order = Order(Side.SHORT, 0, 0, displayed=False, time_in_force=TimeInForce.TIMED)
    order.peg, order.self_match = Peg.MIDPOINT, SelfMatch.CANCEL_NEWEST
    setattr(order, flag, True)
    for value, name in enumerate(NUMBERS.split(), start=100):
        setattr(order, name, value)

    row, copy = rows.to_row(order), Order(Side.BUY, 0, 0)
    rows.fill_from_row(copy, row)
    names = f"side sign time_in_force peg self_match {FLAGS} {NUMBERS}".split()
    assert len(row) == rows.COLUMNS
    assert {name: getattr(copy, name) for name in names} == {
        name: getattr(order, name) for name in names
    }
