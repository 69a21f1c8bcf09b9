import json

import pytest

from roundlot.tools.scenario import examples
from roundlot.tools.scenario.words import ScriptError
from tests.support.process import roundlot

BLOCKED = "A: sell 300 @ 10.00\nB: buy 1000 @ 10.00 hidden min=400 each\n"
WHY = "rests at 9.99: the first order in line, 300 shares, is under the 400 minimum (BX 4703(e))"


def test_a_bare_file_runs_on_bx(cli):
    result = cli("scenario mine.txt", BLOCKED)
    assert result.exit_code == 0
    assert result.stdout.splitlines() == [
        "On bx",
        "  A: sell 300 @ 10.00",
        "      rests at 10.00",
        "  B: buy 1000 @ 10.00 hidden min=400 each",
        f"      {WHY}",
        "  Final book",
        "      buy  B 1,000 @ 9.99 hidden min=400",
        "      sell A   300 @ 10.00",
        "",
        "No outcomes were checked.",
    ]
    assert cli("scenario -", input=BLOCKED).stdout == result.stdout


def test_a_difference_is_shown_and_fails(cli):
    result = cli("scenario mine.txt --rulebook EDGX", f"{BLOCKED}  rest 1000 @ 9.99 min=400")
    assert result.exit_code == 1
    assert result.stdout.splitlines()[-5:] == [
        "mine.txt:2: B: buy 1000 @ 10.00 hidden min=400 each",
        "  differs on edgx",
        "  expected: rest 1000 @ 9.99 min=400",
        "  got:      rest 1000 @ 10.00 min=400",
        "Checks: 1 failed, 0 passed.",
    ]


@pytest.mark.parametrize(
    ("stated", "status"),
    [
        (["trade A 200 @ 10", "rest 100 @ 10"], 0),
        (["trade A 200 @ 10", "rest 100 @ 10", "S: rest 5 @ 9"], 0),
        (["trade A 200 @ 10", "rest 100 @ 10", "S: rest 6 @ 9"], 1),
        (["trade A 200 @ 10"], 1),
        (["rest 100 @ 10", "trade A 200 @ 10"], 1),
        (["trade S 200 @ 10", "rest 100 @ 10"], 1),
        (["trade A 200 @ 10", "rest 100 @ 10 min=100"], 1),
        (["nothing"], 1),
    ],
)
def test_stated_outcomes_must_be_whole_and_in_order(cli, stated, status):
    text = "A: sell 200 @ 10\nS: buy 5 @ 9 stop=10\nbuy 300 @ 10\n  " + "\n  ".join(stated)
    assert cli("scenario mine.txt", text).exit_code == status


def test_outcomes_are_not_held_against_a_rulebook_that_the_file_does_not_name(cli):
    result = cli("scenario mine.txt --rulebook iex", f"rulebooks: bx\n{BLOCKED}  reject")
    assert result.exit_code == 0
    assert "On iex (not checked: the file is for bx)" in result.stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_from_windows(cli, encoding):
    saved = f"# caf\xe9\n{BLOCKED}".replace("\n", "\r\n").encode(encoding)
    assert WHY in cli("scenario mine.txt", saved).stdout


def test_the_final_book_shows_parts_slid_prices_and_waiting_orders(cli):
    text = "away none 10.05\nA: buy 500 @ 10.05 max-floor=200\nB: sell 7 @ market stop=9"
    assert cli("scenario mine.txt", text).stdout.splitlines()[-5:-2] == [
        "      buy  A 200 @ 10.05 shown at 10.04",
        "      buy  A 300 @ 10.05 hidden",
        "      sell B   7 waiting",
    ]


def test_json(cli):
    result = cli("scenario mine.txt --json", f"{BLOCKED}  reject")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["passed"]) == (1, False)
    step = report["scenarios"][0]["runs"]["bx"]["steps"][1]
    rest = {"kind": "rest", "shares": 1000, "price": "9.99", "minimum": 400, "resting": None}
    assert (step["line"], step["passed"], step["outcomes"]) == (2, False, [{"order": "B", **rest}])
    assert step["why"] == [
        {
            "order": "B",
            "text": WHY,
            "reasons": ["BLOCKED", "BELOW_SMALL_ORDER"],
            "sources": [{"kind": "rule", "text": "BX 4703(e)"}],
        }
    ]


def test_compare_groups_all_eight_whatever_the_file_names(cli):
    result = cli("compare mine.txt --json", f"rulebooks: bx\n{BLOCKED}  reject")
    assert result.exit_code == 0
    assert json.loads(result.stdout)["scenarios"][0]["groups"] == [
        ["bx", "nasdaq"],
        ["edgx", "edga", "byx", "bzx", "arca", "iex"],
    ]


@pytest.mark.parametrize("name", examples.NAMES)
def test_compare_fits_80_columns_in_plain_ascii(cli, name):
    table = cli(f"compare --example {name}").stdout
    assert table.count("Rulebooks") == examples.text(name).count("scenario:")
    assert table.isascii()
    assert max(map(len, table.splitlines())) == 80


def test_a_title_stays_text(cli):
    shown = cli("compare mine.txt", f"scenario: [red]x\x1b[2J\n{BLOCKED}").stdout
    assert shown.startswith("[red]x\\x1b[2J\n")


def test_examples_can_be_listed_printed_and_picked(cli):
    assert "   4  Each: a small order in front" in cli("scenario --list").stdout
    printed = cli("scenario --example order-types --print").stdout
    assert cli("scenario mine.txt", printed).stdout == cli("scenario --example order-types").stdout
    by_number = cli("scenario --example order-types --only 2").stdout
    assert by_number == cli("scenario mine.txt --only 'FILL OR'").stdout
    assert by_number.count("Final book") == 1


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("scenario", "give either a FILE or --example"),
        ("compare absent.txt", "absent.txt: cannot read it: No such file"),
        ("compare order-types", "write --example order-types"),
        ("scenario --example order-type", "did you mean 'order-types'"),
        ("scenario --print", "needs --example"),
        ("scenario mine.txt --rulebook nyse", "choose from bx, nasdaq"),
        ("scenario mine.txt --only 2", "a number from 1 to 1"),
    ],
)
def test_a_wrong_argument(cli, command, said):
    with pytest.raises(ScriptError, match=said):
        cli(command, BLOCKED)


def test_the_real_command_reports_a_mistake_in_one_line(tmp_path):
    (tmp_path / "mine.txt").write_text(f"{BLOCKED}C: buy 100 @ 10 hiden")
    done = roundlot("compare", "mine.txt", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "roundlot: mine.txt:3: 'hiden' is not a flag; did you mean 'hidden'?\n"
