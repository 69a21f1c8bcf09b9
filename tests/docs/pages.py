"""The tests here read the manual through these."""

import re

from tests.support.paths import ROOT

DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
MANUAL = sorted(DOCS.glob("*/*.md"))
EVERY_PAGE = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", INDEX, *MANUAL]


def name(page):
    return str(page.relative_to(ROOT))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def rows(page):
    lines = re.findall(r"^\| (.*) \|$", prose(page), re.MULTILINE)
    return [line.split(" | ") for line in lines]
