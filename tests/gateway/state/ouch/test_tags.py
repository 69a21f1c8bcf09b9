"""What becomes of each OUCH 5.0 tag on an Enter and on a Replace."""

import pytest

from roundlot.protocol.ouch50 import TAGS, decode_tags
from tests.gateway.state.lines import lines
from tests.support.orders import cancel5, enter, enter5, replace5
from tests.support.rig import Rig

ON_BOTH = {
    **{"firm": "ZZZZ", "minimum": 200, "max_floor": 100, "price_type": "M", "post_only": "P"},
    **{"expire_time": 60, "trade_now": "Y", "handle_inst": " ", "user_ref_idx": 3},
    **{"aiq_strategy": "O", "aiq_group_id": "G1", "min_qty_mode": "E", "stop_price": 110_000},
    **{"fill_or_kill": "N"},
}
ON_ACCEPTED = {
    **{"customer_type": "R", "peg_offset": 0, "discretion_price": 0, "discretion_price_type": "L"},
    **{"discretion_peg_offset": 0, "random_reserves": 0, "route": "INET", "group_id": 9},
    **{"shares_located": "Y"},
}
ON_NEITHER = {"locate_broker": "BRKR"}
TAKEN = ON_BOTH | ON_ACCEPTED | ON_NEITHER
REJECTED = [
    ("secondary_reference", 1, 0x0F),
    ("firm", "z", 0x0C),
    ("minimum", 501, 0x0D),
    ("customer_type", "?", 0x1A),
    ("max_floor", 99, 0x04),
    *[("price_type", code, 0x05) for code in "PRQm"],
    ("peg_offset", -100, 0x05),
    ("discretion_price", 100_100, 0x0F),
    ("discretion_price_type", "M", 0x0F),
    ("discretion_peg_offset", 100, 0x0F),
    ("post_only", "Y", 0x0F),
    ("random_reserves", 100, 0x04),
    ("trade_now", "?", 0x0F),
    ("handle_inst", "I", 0x14),
    ("bbo_weight", "0", 0x0F),
    ("display_shares", 100, 0x0F),
    ("display_price", 100_000, 0x0F),
    ("shares_located", "?", 0x0F),
    ("side", "B", 0x0F),
    ("aiq_strategy", "R", 0x40),
    ("min_qty_mode", "?", 0x0D),
    ("stop_price", 100_001, 0x1D),
    ("stop_price", 2**64 - 1, 0x1D),
    ("fill_or_kill", "?", 0x0F),
    ("tag_0", b"", 0x0F),
    ("tag_8", b"?", 0x0F),
    ("tag_3", b"\0\1", 0x0F),
]


def login(rulebook="bx", **settings):
    ports = {"carol": {"min_qty_override": True, **settings}}
    return Rig(venue={"rulebook": rulebook}, ports=ports).login("carol")


def test_every_tag_is_tried():
    assert {*TAKEN, *(name for name, _, _ in REJECTED)} >= {name for name, _ in TAGS.values()}


@pytest.mark.parametrize("rulebook", ["bx", "edgx"])
def test_a_tag_is_echoed_where_the_specification_lists_it_and_is_inherited(rulebook):
    carol = login(rulebook)
    for number, (name, value) in enumerate(TAKEN.items(), 1):
        tag, first = {name: value}, 2 * number
        fields = {"display": "N" if name == "minimum" else "Y", "time_in_force": "5"}
        fields |= {"time_in_force": "6"} if name == "expire_time" else {}
        life = {"user_ref_idx": value} if name == "user_ref_idx" else {}
        replies = carol.send(
            enter5(first, "B", 500, "10.00", tag, **fields),
            replace5(first, first + 1, 400, "10.00", life, **fields),
        )
        echoed = [(reply.type, decode_tags(reply.appendage)) for reply in replies]
        unshown = name in ("minimum", "price_type", "stop_price")
        assert [tags.pop("bbo_weight", None) is None for _, tags in echoed] == [unshown] * 2
        assert echoed == [
            ("A", {"firm": "CCCC"} | ({} if name in ON_NEITHER else tag)),
            ("U", {"firm": "CCCC"} | (tag if name in ON_BOTH else {})),
        ]


def test_a_value_that_is_invalid_or_not_built_is_rejected():
    carol = login()
    for number, (name, value, code) in enumerate(REJECTED, 1):
        replies = carol.send(enter5(number, "B", 500, "10.00", {name: value}))
        assert (name, lines(replies)) == (name, [f"J {number} 0x{code:02X}"])


def test_a_repeated_tag_is_rejected(carol):
    assert lines(carol.send(enter5(1, "B", 100, "10", appendage=b"\2\x0cN" * 2))) == ["J 1 0x0F"]


def test_accepted_leaves_out_what_the_rulebook_dropped():
    timed = enter5(1, "B", 500, "10.00", {"expire_time": 9, "minimum": 200}, time_in_force="6")
    assert lines(login("bx").send(timed)) == ["A 1 B 500 10.00 minimum=200", "C 1 500 I"]
    assert lines(login("byx").send(timed)) == ["A 1 B 500 10.00 expire_time=9"]


def test_a_route_that_was_dropped_is_not_inherited():
    replies = login("edgx").send(
        enter5(1, "B", 500, "10.00", {"route": "INET", "minimum": 200}, display="N"),
        replace5(1, 2, 500, "10.00", {"minimum": 0}, display="N"),
    )
    assert lines(replies) == ["A 1 B 500 10.00 minimum=200", "U 1 2 B 500 10.00"]


def test_a_minimum_that_shrank_with_a_cancel_is_inherited_as_it_is(carol):
    carol.send(enter5(1, "B", 1000, "10.00", {"minimum": 500}, display="N"), cancel5(1, 300))
    replies = carol.send(replace5(1, 2, 300, "10.01", display="N"))
    assert lines(replies) == ["U 1 2 B 300 10.01 minimum=300"]


def test_a_stop_price_is_not_inherited_once_triggered(alice, carol):
    carol.send(enter5(1, "B", 100, "9.00", {"stop_price": 100_000}))
    alice.send(enter("A1", "S", 100, "10.00"), enter("A2", "B", 100, "10.00"))
    assert lines(carol.send(replace5(1, 2, 100, "9.01"))) == ["U 1 2 B 100 9.01"]


@pytest.mark.parametrize(
    ("rulebook", "tags", "reply"),
    [
        ("bx", {"side": "T"}, "U 1 2 T 100 10.00"),
        ("bx", {"side": "B"}, "J 2 0x15"),
        ("bx", {"side": "?"}, "C 1 100 U"),
        ("bx", {"tag_77": b""}, "C 1 100 U"),
        ("bx", {"firm": "CCCC"}, "U 1 2 S 100 10.00"),
        ("bx", {"firm": "ZZZZ"}, "J 2 0x15"),
        ("bx", {"min_qty_mode": "E"}, "U 1 2 S 100 10.00 min_qty_mode=E"),
        ("edgx", {"min_qty_mode": "E"}, "J 2 0x15"),
        ("edgx", {"aiq_group_id": "G1"}, "J 2 0x15"),
    ],
    ids=str,
)
def test_a_tag_on_a_replace(rulebook, tags, reply):
    replies = login(rulebook).send(enter5(1, "S", 100, "10"), replace5(1, 2, 100, "10", tags))
    assert lines(replies) == ["A 1 S 100 10.00", reply]


@pytest.mark.parametrize(
    ("tags", "outcome"),
    [
        ({"aiq_strategy": "*"}, ["D 2 100 10.00 R Q 100 W"]),
        ({"aiq_strategy": "N"}, ["E 1 100 10.00 7", "E 2 100 10.00 R"]),
        ({"aiq_strategy": "Y"}, ["D 1 100 10.00 7 Q 100 W", "C 2 100 Q"]),
        ({"aiq_strategy": "D"}, ["D 1 100 10.00 7 Q 100 W", "D 2 100 10.00 R Q 100 D"]),
        ({"aiq_strategy": "O"}, ["D 1 300 10.00 7 Q 100 W"]),
        ({"aiq_group_id": "G1"}, ["E 1 100 10.00 7", "E 2 100 10.00 R"]),
    ],
    ids=str,
)
def test_self_match_tags_override_the_port(tags, outcome):
    carol = login(self_match="cancel-newest")
    replies = carol.send(enter5(1, "S", 300, "10.00"), enter5(2, "B", 100, "10.00", tags))
    assert lines(replies[2:], "aiq_strategy") == outcome


def test_a_replace_can_go_back_to_the_ports_strategy():
    carol = login(self_match="cancel-newest")
    carol.send(enter5(1, "S", 100, "10.00"), enter5(2, "B", 100, "9.00", {"aiq_strategy": "N"}))
    replies = carol.send(replace5(2, 3, 100, "10.00", {"aiq_strategy": "*"}))
    assert lines(replies) == ["U 2 3 B 100 10.00 aiq_strategy=*", "D 3 100 10.00 R Q 100"]
