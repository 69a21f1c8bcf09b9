"""docs/reference/configuration.md, held against the model."""

import re
import tomllib

import pytest
from pydantic import TypeAdapter

from tests.support.paths import ROOT
from tests.tools.cli.config.keys import TABLES

MANUAL = (ROOT / "docs/reference/configuration.md").read_text()


def rows(table):
    section = re.search(rf"^## `\[{table}\b(.*?)^(## |Next)", MANUAL, re.MULTILINE | re.DOTALL)[1]
    cells = re.findall(r"^\| `(\w+)` \| (.*) \|$", section, re.MULTILINE)
    return {key: [cell.strip("`") for cell in rest.split(" | ")] for key, rest in cells}


@pytest.mark.parametrize("table", sorted(TABLES.keys() - {"port_defaults"}))
def test_every_key_is_listed_with_its_default(table):
    listed = rows(table)
    fields = TABLES[table].model_fields
    assert listed.keys() == fields.keys()
    for key, field in fields.items():
        words = {"required": field.is_required(), "none": field.default is None}
        words["every day"] = field.default == [*range(7)]
        if (default := listed[key][0]) in words:
            assert words[default], key
        else:
            value = tomllib.loads(f"value = {default}")["value"]
            assert TypeAdapter(field.rebuild_annotation()).validate_python(value) == field.default
