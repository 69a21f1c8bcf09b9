import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundlot.engine import MARKET, RULEBOOKS, Side, TimeInForce
from roundlot.tools.scenario import examples
from roundlot.tools.scenario.run import run
from roundlot.tools.scenario.script import parse_script
from roundlot.tools.scenario.terms import SIDES, NewOrder, read_order
from roundlot.tools.scenario.words import ScriptError, Words


def parse_order(line):
    words = Words(line)
    name = words.label()
    return read_order(words, name, SIDES[words.choice(SIDES, "a side")])


@pytest.mark.parametrize(
    "line",
    [
        "buy 1000 AAPL @ 10.00 hidden min=500",
        "BUY 1,000 aapl @$10 Hidden MIN = 500",
        "\tbuy\xa01000\u202fAAPL@ $ 10.0000\thidden,min 500  # why not",
        "\ufeffbuy 1000 shares AAPL at 10. min: 500, hidden\u200b",
    ],
)
def test_one_order_however_it_is_typed(line):
    wanted = NewOrder(Side.BUY, 1000, 10_0000, symbol="AAPL", displayed=False, minimum=500)
    assert parse_order(line) == wanted


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("a1: sell short 5 market", NewOrder(Side.SHORT, 5, MARKET, name="A1")),
        (
            "short exempt 5 BRK.B @ 1,250.50",
            NewOrder(Side.SHORT_EXEMPT, 5, 1250_5000, symbol="BRK.B"),
        ),
        ("buy 5 hidden @ .5", NewOrder(Side.BUY, 5, 5000, displayed=False)),
        ("buy 5 @ 1 post only", NewOrder(Side.BUY, 5, 1_0000, post_only=True)),
        ("buy 5 @ 1 post\u2011only", NewOrder(Side.BUY, 5, 1_0000, post_only=True)),
        ("buy 5 @ 1 trade now", NewOrder(Side.BUY, 5, 1_0000, trade_now=True)),
        ("buy 5 TRADENOW @ 1", NewOrder(Side.BUY, 5, 1_0000, symbol="TRADENOW")),
        ("buy 5 @ 1 max_floor=2", NewOrder(Side.BUY, 5, 1_0000, max_floor=2)),
        (
            "buy 5 @ 1 expire=30s",
            NewOrder(Side.BUY, 5, 1_0000, time_in_force=TimeInForce.TIMED, lifetime_s=30),
        ),
    ],
)
def test_other_orders(line, wanted):
    assert parse_order(line) == wanted
    assert parse_order(str(wanted)) == wanted


def test_an_order_may_be_named_now_or_trade_now():
    text = """
        NOW: sell 100 @ 10 hidden
        trade-now: buy 200 @ 10
            trade now 100 @ 10
            trade-now: rest 100 @ 10
        trade now now
        trade-now trade-now
    """
    (scenario,) = parse_script(text, "file")
    assert [str(step.action) for step in scenario.steps[2:]] == [
        "trade-now NOW",
        "trade-now TRADE-NOW",
    ]
    assert [o.spell("") for o in scenario.steps[1].expected] == [
        "TRADE-NOW: trade NOW 100 @ 10.00",
        "TRADE-NOW: rest 100 @ 10.00",
    ]


def _meaning(text):
    scenarios = parse_script(text, "file")
    return [(s.rulebooks, s.tick, s.round_lot, s.steps) for s in scenarios]


@pytest.mark.parametrize(
    "retype",
    [
        str.upper,
        str.lower,
        lambda text: text.replace("    ", "\t"),
        lambda text: text.replace("    ", ""),
        lambda text: text.replace("\n", " \n  "),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: text.replace(" @ 1", "@$1").replace("=", " = ").replace(": ", " :"),
        lambda text: text.replace(" 1000 ", " 1,000 ").replace("10.00 ", "10 "),
    ],
)
def test_a_file_means_the_same_however_it_is_typed(retype):
    text = "".join(map(examples.text, reversed(examples.NAMES)))
    assert _meaning(retype(text)) == _meaning(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("buy 100 @ 10,50", "'10,50' is ambiguous"),
        ("buy 100 @ 0,500", "'0,500' is ambiguous"),
        ("buy 1,00 @ 10", "'1,00' is ambiguous"),
        ("buy 1.000 @ 10", "'1.000' is not a number of shares"),
        ("buy 1 000 @ 10", "'000' is a number on its own"),
        ("buy 100 10.00", "put @ before a price"),
        ("buy 100 @ 10.00001", "at most four decimal places"),
        ("buy -100 @ 10", "write a whole number"),
        (f"buy {'9' * 5000} @ 10", "is too large"),
        ("buy 100", "the order has no price"),
        ("buy 100 @", "add a price"),
        ("buy 100 @ 10 hiden", "did you mean 'hidden'?"),
        ("buy 100 hiden @ 10", "did you mean 'hidden'?"),
        ("buy 100 @ 10 minimum=5", "did you mean 'min'?"),
        ("buy 100 @ 10 ioc fok", "'ioc' and 'fok' contradict"),
        ("buy 100 @ 10 ioc expire=5", "keep one"),
        ("buy 100 @ 10 self-match=oldest", "did you mean 'cancel-oldest'?"),
        ("buy 100 @ 10\ufffd", "save the file as UTF-8"),
        ("B: sel 100 @ 10", "did you mean 'sell'?"),
        ("a: buy 1 @ 1", "line 1 has an order A too"),
        ("buy 1 MSFT @ 1", "one book, here AAPL's"),
        ("senario: x", "did you mean 'scenario'?"),
        ("scenario x", "needs a colon"),
        ("scenario: empty", "nothing to run"),
        ("rulebooks: bx nasdac", "did you mean 'nasdaq'?"),
        ("tick: 0.05", "move it above the first step"),
        ("away 10.00", "write a bid and an offer"),
        ("away 10.001 none", "10.001 cannot be quoted"),
        ("halt now", "'now' does not belong here"),
        ("cancel B", "'B' is not an earlier order; choose from A"),
        ("cancel A 100", "this is ambiguous"),
        ("  cancel A", "add the shares"),
        ("B: replace A 200", "remove 'B:'"),
        ("replace A", "say what changes"),
        ("replace A each", "belongs to the port"),
        ("modify A @ 10", "only the side and size"),
        ("  trade 100 @ 10", "name the resting order"),
        ("  trade Z 100 @ 10", "'Z' is not an earlier order"),
        ("halt\n  rest 1 @ 1", "like 'A: rest 1 @ 1.00'"),
        ("  reject\n  nothing", "cannot go with another outcome"),
        ("buy 1 @ 1\nscenario: x\nbuy 1 @ 1\ncancel A", "not an earlier order"),
    ],
)
def test_a_mistake_is_reported_with_its_line_and_a_suggestion(text, said):
    last_line = 2 + text.count("\n")
    with pytest.raises(ScriptError, match=rf"\Amine.txt:{last_line}: .*{re.escape(said)}.*\Z"):
        parse_script(f"A: buy 100 AAPL @ 10\n{text}", "mine.txt")


def test_all_mistakes_are_reported_but_not_their_echoes():
    with pytest.raises(ScriptError) as raised:
        parse_script("A: buy x @ 1\n  rest 1 @ 1\nB: sel 1 @ 1\ncancel A\ncancel B\nwait", "f")
    assert re.findall(r"f:(\d)", str(raised.value)) == ["1", "3", "6"]


def test_settings_above_the_first_title_hold_for_all():
    text = "round lot 10\nscenario: #1 # c\nbuy 1 @ 1\nscenario:\nrulebooks: edgx, iex\nbuy 1 @ 1"
    found = [(s.title, s.round_lot, s.rulebooks) for s in parse_script(text, "")]
    assert found == [("#1", 10, ()), ("", 10, ("edgx", "iex"))]


def test_an_order_with_no_name_is_given_a_free_one():
    (scenario,) = parse_script("buy 1 @ 1\nO3: buy 1 @ 1\nbuy 1 @ 1", "")
    assert [step.action.name for step in scenario.steps] == ["O1", "O3", "O4"]


LINES = sorted({*examples.text("order-types").splitlines()[5:], "wait 4294967295", "close"})


@settings(max_examples=60)
@given(st.lists(st.sampled_from(LINES), max_size=12), st.sampled_from([*RULEBOOKS]))
def test_any_jumble_of_lines_runs_or_is_a_mistake(lines, rulebook):
    kept = ["A: buy 0 @ 0"]
    for line in lines:
        try:
            scenarios = parse_script("\n".join([*kept, line]), "")
        except ScriptError:
            continue
        kept.append(line)
        assert len(run(scenarios[-1], rulebook).results) == len(scenarios[-1].steps)
