"""The manual's tables agree with the code, and stay readable."""

import re
import tomllib

from roundlot.protocol.rejects import CODES
from tests.docs.pages import DOCS, EVERY_PAGE, rows
from tests.support.paths import ROOT


def test_every_reject_is_listed_with_its_codes():
    listed = [row[:3] for row in rows(DOCS / "reference/codes.md") if "`0x" in "".join(row)]
    assert sorted(listed) == sorted(
        [f"`{reject.name.lower()}`", f"`{codes.letter}`", f"`0x{codes.number:02X}`"]
        for reject, codes in CODES.items()
    )


def test_the_folders_are_listed_in_the_order_that_the_linter_holds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    held = {
        contract["containers"][0].removeprefix("roundlot."): contract["layers"]
        for contract in project["tool"]["importlinter"]["contracts"]
        if "containers" in contract
    }
    first_cells = " ".join(row[0] for row in rows(DOCS / "internals/architecture.md"))
    assert held
    for package, layers in held.items():
        folders = [
            folder for layer in reversed(layers) for folder in re.findall(r"\b[a-z]+", layer)
        ]
        assert re.findall(rf"`{package}/(\w+)/`", first_cells) == folders


def test_no_cell_is_a_paragraph():
    cells = [cell for page in EVERY_PAGE for row in rows(page) for cell in row]
    assert [cell for cell in cells if len(cell.split()) > 25] == []
