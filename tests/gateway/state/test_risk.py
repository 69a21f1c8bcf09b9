import pytest

from tests.support.orders import brief, cancel, enter, enter5, modify, replace
from tests.support.rig import Rig

MARKET = 0x7FFFFFFF


def limited(**limits):
    rig = Rig(port_defaults=limits)
    rig.operator.set_away_quote("AAPL", 99900, 100000)
    return rig


def answers(client, *messages):
    return "".join(m.reason if m.type == "J" else m.type for m in client.send(*messages))


@pytest.mark.parametrize(
    ("limits", "within", "beyond", "letter", "number"),
    [
        ({"max_shares": 500}, ("B", 500, "9.00"), ("B", 501, "9.00"), "Z", 0x1E),
        ({"max_notional": 900}, ("B", 100, "9.00"), ("B", 100, "9.01"), "n", 0x1F),
        ({"max_notional": 1000}, ("B", 100, MARKET), ("B", 101, MARKET), "n", 0x1F),
        ({"max_notional": 999}, ("S", 100, "0.01"), ("S", 101, "0.01"), "n", 0x1F),
        ({"price_collar": "5%"}, ("B", 1, "10.50"), ("B", 1, "10.51"), "X", 0x26),
        ({"price_collar": 10}, ("S", 1, "9.00"), ("S", 1, "8.99"), "X", 0x26),
        ({"max_exposure": 1000}, ("B", 100, "9.00"), ("B", 20, "9.00"), "v", 0x20),
        ({"max_rate": 1}, ("B", 1, "9.00"), ("B", 1, "9.00"), "x", 0x29),
    ],
)
def test_each_limit_rejects_with_ouchs_own_code(limits, within, beyond, letter, number):
    old, new = limited(**limits).login("alice"), limited(**limits).login("carol")
    assert (old.send(enter("A", *within))[0].type, new.send(enter5(1, *within))[0].type) == (
        "A",
        "A",
    )
    assert brief(old.send(enter("B", *beyond)), "reason") == [("J", letter)]
    assert brief(new.send(enter5(2, *beyond)), "reason") == [("J", number)]


def test_a_waiting_stop_counts_as_open_even_if_it_is_ioc():
    carol = limited(max_open_orders=1).login("carol")
    stops = (enter5(n, "B", 1, "11.00", {"stop_price": 110000}, time_in_force="3") for n in (1, 2))
    assert brief(carol.send(*stops), "reason") == [("A",), ("J", 0x20)]


def test_the_largest_fields_do_not_overflow_a_limit():
    carol = limited(max_notional=2**40, price_collar=2**40).login("carol")
    huge = (enter5(n, side, 2**32 - 1, 2**64 - 2) for n, side in enumerate("BS", 1))
    assert brief(carol.send(*huge), "reason") == [("J", 0x1F), ("J", 0x1F)]


def test_permitted_firms_and_symbols():
    alice = limited(permitted_firms=["zzzz"], permitted_symbols=["aapl"]).login()
    firms = (enter(f"T{firm}", "B", 1, "1.00", firm=firm) for firm in ("", "AAAA", "ZZZZ", "YYYY"))
    assert answers(alice, *firms, enter("M", "B", 1, "1.00", stock="MSFT")) == "AAALc"


@pytest.mark.parametrize("restart", [False, True])
def test_exposure_follows_fills_cancels_replaces_and_modifies(restart):
    rig = Rig()
    alice = rig.login("alice")
    alice.send(enter("A", "B", 600, "1.00"))
    rig.operator.change_port("alice", {"max_exposure": 1000})
    rig.login("bob").send(enter("S", "S", 100, "1.00"))
    alice.send(enter("B", "B", 400, "1.00"), cancel("B", 300))
    if restart:
        rig.stop()
        rig.start()
        alice = rig.login("alice")
    assert answers(alice, replace("A", "A2", 801, "1.00"), replace("A", "A3", 700, "1.00")) == "vU"
    assert answers(alice, modify("B", "B", 401), modify("B", "B", 400)) == "MT"
    assert answers(alice, enter("C", "B", 1, "0.01"), cancel("A3"), cancel("B")) == "vCC"
    assert rig.state.ports["alice"].risk.exposure == 0


def test_an_order_over_a_lowered_limit_can_still_be_reduced():
    rig = Rig()
    alice = rig.login()
    alice.send(enter("A", "B", 900, "1.00"))
    rig.operator.change_port("alice", {"max_exposure": 100})
    assert answers(alice, replace("A", "B", 800, "1.00"), modify("B", "B", 700)) == "UM"


def test_the_rate_refills_never_limits_cancels_and_survives_a_restart():
    rig = limited(max_rate=4)
    alice = rig.login()
    assert answers(alice, *(enter(t, "B", 1, "1.00") for t in "ABCDE"), cancel("A")) == "AAAAxC"
    rig.stop()
    rig.start()
    rig.wait(0.5)
    assert answers(rig.login(), *(enter(token, "B", 1, "1.00") for token in "FGH")) == "AAx"


def test_with_no_quote_the_collar_uses_the_last_trade_and_with_no_trade_it_passes():
    alice = Rig(port_defaults={"price_collar": 5}).login()
    assert answers(alice, enter("A", "B", 1, "50.00"), enter("B", "S", 1, "50.00")) == "AAEE"
    assert answers(alice, enter("C", "B", 1, "52.51"), enter("D", "B", 1, "1.00")) == "XA"


def test_limits_and_prices_too_large_for_64_bits_neither_wrap_nor_raise():
    most = "1844674407370955"  # dollars, which is nearly 2**64 units
    limits = {"max_notional": most, "max_exposure": most, "price_collar": f"{most}%"}
    carol = limited(**limits, max_shares=2**53, max_rate=2**53).login("carol")
    replies = carol.send(
        enter5(1, "B", 2**32 - 1, 2**64 - 2),
        enter5(2, "S", 100, 2**63),
        enter5(3, "B", 100, MARKET, {"stop_price": 2**64 - 1}),
        enter5(4, "S", 999_999, "199999.99"),
    )
    assert brief(replies, "reason") == [("J", 0x13), ("J", 0x1D), ("J", 0x1D), ("A",)]
