"""docs/reference/configuration.md, held against the model."""

import re
import tomllib

import pytest
from pydantic import TypeAdapter

from roundlot.protocol.rejects import CODES, Reject
from tests.support.paths import ROOT
from tests.tools.cli.config.keys import TABLES

MANUAL = (ROOT / "docs/reference/configuration.md").read_text()
REPLICATION = ("nats", "name", "replicas", "takeover_seconds", "step_down_seconds")


def rows(table):
    section = re.search(rf"^## `\[{table}\b(.*?)^## ", MANUAL, re.MULTILINE | re.DOTALL)[1]
    cells = re.findall(r"^\| `(\w+)` \| (.*) \|$", section, re.MULTILINE)
    return {key: [cell.strip("`") for cell in rest.split(" | ")] for key, rest in cells}


@pytest.mark.parametrize("table", sorted(TABLES.keys() - {"port_defaults"}))
def test_every_key_is_listed_with_its_default(table):
    listed = rows(table)
    fields = {k: f for k, f in TABLES[table].model_fields.items() if not k.startswith(REPLICATION)}
    assert listed.keys() == fields.keys()
    for key, field in fields.items():
        words = {"required": field.is_required(), "none": field.default is None}
        words["every day"] = field.default == [*range(7)]
        if (default := listed[key][0]) in words:
            assert words[default], key
        else:
            value = tomllib.loads(f"value = {default}")["value"]
            assert TypeAdapter(field.rebuild_annotation()).validate_python(value) == field.default


def test_each_risk_limit_is_listed_with_its_codes():
    listed = {key: (row[1], int(row[2], 16)) for key, row in rows("ports").items() if len(row) == 4}
    assert listed == {
        "max_open_orders": CODES[Reject.EXPOSURE][:2],
        "permitted_sources": CODES[Reject.PORT_DISABLED][:2],
        "permitted_firms": CODES[Reject.FIRM][:2],
        "max_rate": CODES[Reject.RATE][:2],
        "permitted_symbols": CODES[Reject.RESTRICTED_SYMBOL][:2],
        "max_shares": CODES[Reject.OVER_MAX_SHARES][:2],
        "price_collar": CODES[Reject.PRICE_COLLAR][:2],
        "max_notional": CODES[Reject.NOTIONAL][:2],
        "max_exposure": CODES[Reject.EXPOSURE][:2],
    }
