import re

from tests.support.process import roundlot


def test_the_demo_shows_both_outcomes_on_one_screen():
    done = roundlot("demo")
    assert (done.returncode, done.stderr) == (0, "")
    lines = done.stdout.splitlines()
    assert len(lines) < 30
    assert max(map(len, lines)) <= 80
    rows = [re.split(r"\s*[│|]\s*", line)[2:4] for line in lines]
    assert ["Accepted 1,000 at $10.00", "Accepted 1,000 at $9.99"] in rows
    assert ["Bought 500; 500 rest at $10.00", "Bought 0; 1,000 rest at $9.99"] in rows
    assert ["Executed #2: 200", ""] in rows
