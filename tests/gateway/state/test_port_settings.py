import pytest

from tests.gateway.state.lines import feed, lines
from tests.support.orders import cancel, enter, enter5, replace
from tests.support.rig import Rig


def venue(*sells, rulebook="bx", port="alice", **settings):
    """A client with these settings, facing Bob's sells at 10.00."""
    rig = Rig(venue={"rulebook": rulebook}, ports={port: settings})
    rig.login("bob").send(*(enter(f"B{n}", "S", size, "10.00") for n, size in enumerate(sells)))
    rig.take_feed()
    return rig, rig.login(port)


@pytest.mark.parametrize(
    ("settings", "replies"),
    [
        ({}, ["A A1 B 500 10.00", "E A1 300 10.00 R", "E A1 200 10.00 R"]),
        ({"min_qty_mode": "each"}, ["A A1 B 500 9.99"]),
    ],
)
def test_min_qty_mode(settings, replies):
    _, alice = venue(300, 200, **settings)
    assert lines(alice.send(enter("A1", "B", 500, "10.00", display="N", minimum=400))) == replies


def test_mode_each_cancels_what_is_blocked_after_a_trade():
    _, alice = venue(400, 100, min_qty_mode="each")
    replies = alice.send(enter("A1", "B", 900, "10.00", display="N", minimum=400))
    assert lines(replies) == ["A A1 B 900 10.00", "E A1 400 10.00 R", "C A1 500 Z"]


@pytest.mark.parametrize(
    ("rulebook", "remainder", "rest"),
    [("iex", "shrink", []), ("iex", "cancel", ["C A1 100 Z"]), ("bx", "cancel", [])],
)
def test_only_iex_reads_min_qty_remainder(rulebook, remainder, rest):
    _, alice = venue(400, rulebook=rulebook, min_qty_remainder=remainder)
    replies = alice.send(enter("A1", "B", 500, "10.00", display="N", minimum=400))
    assert lines(replies) == ["A A1 B 500 10.00", "E A1 400 10.00 R", *rest]


@pytest.mark.parametrize(("on", "entered", "replaced"), [(False, 250, 399), (True, 200, 300)])
def test_min_qty_round_down(on, entered, replaced):
    _, alice = venue(min_qty_round_down=on)
    replies = alice.send(
        enter("A1", "B", 500, "10.00", display="N", minimum=250),
        replace("A1", "A2", 500, "10.00", display="N", minimum=399),
    )
    assert [reply.minimum for reply in replies] == [entered, replaced]


@pytest.mark.parametrize(
    ("allowed", "reply"), [(False, "J 1 0x0D"), (True, "A 1 B 500 9.99 minimum=400 min_qty_mode=E")]
)
def test_min_qty_override(allowed, reply):
    _, carol = venue(300, 200, port="carol", min_qty_override=allowed)
    tags = {"minimum": 400, "min_qty_mode": "E"}
    assert lines(carol.send(enter5(1, "B", 500, "10.00", tags, display="N"))) == [reply]


@pytest.mark.parametrize(
    ("strategy", "outcome", "published"),
    [
        ("off", ["E A1 100 10.00 7", "E A2 100 10.00 R"], ["E 100 #1"]),
        ("decrement", ["D A1 100 10.00 7 Q 100", "D A2 100 10.00 R Q 100"], ["X 100 #1"]),
        ("cancel-oldest", ["D A1 300 10.00 7 Q 100"], ["D #1", "A B 100 10.01 #2"]),
        ("cancel-newest", ["D A2 100 10.00 R Q 100"], []),
    ],
)
def test_self_match(strategy, outcome, published):
    rig, alice = venue(self_match=strategy)
    replies = alice.send(enter("A1", "S", 300, "10.00"), enter("A2", "B", 100, "10.01"))
    assert lines(replies) == ["A A1 S 300 10.00", "A A2 B 100 10.01", *outcome]
    assert feed(rig) == ["A S 300 10.00 #1", *published]


def test_self_match_goes_by_firm_and_counts_toward_the_chain():
    rig, alice = venue(300, self_match="decrement")
    replies = alice.send(enter("A1", "B", 100, "10.00"), enter("A2", "B", 50, "10.00", firm="BBBB"))
    assert lines(replies)[1::2] == ["E A1 100 10.00 R", "D A2 50 10.00 R Q 50"]
    replies = rig.login("bob").send(replace("B0", "B1", 300, "10.00"))
    assert lines(replies) == ["U B0 B1 S 150 10.00"]


@pytest.mark.parametrize(
    ("setting", "replies", "published"),
    [
        ("reprice", ["A A1 B 100 9.99"], ["A B 100 9.99 #2"]),
        ("cancel", ["A A1 B 100 10.00", "C A1 100 G"], []),
    ],
)
def test_post_only(setting, replies, published):
    rig, alice = venue(100, rulebook="nasdaq", post_only=setting)
    assert lines(alice.send(enter("A1", "B", 100, "10.00", display="P"))) == replies
    assert feed(rig) == published


def test_max_open_orders():
    _, alice = venue(max_open_orders=1)
    replies = alice.send(
        enter("A1", "B", 100, "9.00"),
        enter("A2", "B", 100, "9.00"),
        enter("A3", "B", 100, "9.00", time_in_force=0),
        replace("A1", "A4", 100, "9.01"),
        cancel("A4"),
        enter("A5", "B", 100, "9.00"),
    )
    assert lines(replies) == [
        "A A1 B 100 9.00",
        "J A2 v",
        "A A3 B 100 9.00",
        "C A3 100 I",
        "U A1 A4 B 100 9.01",
        "C A4 100 U",
        "A A5 B 100 9.00",
    ]
