"""Every link and path in the manual leads somewhere, and so does every mention of a page."""

import re

import pytest

from tests.docs.pages import EVERY_PAGE, INDEX, MANUAL, name, prose
from tests.support.paths import ROOT

FOLDERS = ["protocol", "engine", "gateway", "tools", "tests", "deploy"]


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", prose(page))
    return [target for target in targets if "://" not in target]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", EVERY_PAGE, ids=name)
def test_no_link_is_dead(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


@pytest.mark.parametrize("page", EVERY_PAGE, ids=name)
def test_every_source_path_exists(page):
    """A part in capitals stands for a name of the reader's own."""
    paths = re.findall(rf"(?<![\w/.])(?:{'|'.join(FOLDERS)})/[\w/.-]*[\w/]", page.read_text())
    assert [path for path in paths if "NAME" not in path and not (ROOT / path).exists()] == []


def test_every_page_that_the_source_names_exists():
    files = [file for folder in FOLDERS for file in (ROOT / folder).rglob("*") if file.is_file()]
    texts = [file.read_bytes() for file in files if file.suffix != ".pyc"]
    named = {path.decode() for text in texts for path in re.findall(rb"docs/[\w/-]+\.md", text)}
    assert named
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_index_lists_every_page():
    assert MANUAL
    assert {*MANUAL} - {INDEX.parent / link for link in links(INDEX)} == set()


def test_every_page_says_where_to_go_next():
    endings = {name(page): page.read_text().split("\n\n")[-1] for page in MANUAL}
    assert [page for page, ending in endings.items() if not ending.startswith("Next: ")] == []
