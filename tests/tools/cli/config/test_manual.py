"""docs/configuration.md, held against the model."""

import re
import tomllib

import pytest
from pydantic import TypeAdapter

from roundlot.gateway.state.ouch.codes import Reject
from tests.support.paths import ROOT
from tests.tools.cli.config.keys import TABLES

MANUAL = (ROOT / "docs/configuration.md").read_text()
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
        "max_open_orders": Reject.EXPOSURE.value,
        "permitted_sources": Reject.PORT_DISABLED.value,
        "permitted_firms": Reject.FIRM.value,
        "max_rate": Reject.RATE.value,
        "permitted_symbols": Reject.RESTRICTED_SYMBOL.value,
        "max_shares": Reject.OVER_MAX_SHARES.value,
        "price_collar": Reject.PRICE_COLLAR.value,
        "max_notional": Reject.NOTIONAL.value,
        "max_exposure": Reject.EXPOSURE.value,
    }
