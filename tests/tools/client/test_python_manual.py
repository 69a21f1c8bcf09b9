import asyncio
import re

import pytest

from roundlot import engine, protocol
from roundlot.tools import reports
from tests.support.config import PASSWORD
from tests.support.paths import ROOT
from tests.tools.live import live  # noqa: F401

MANUAL = (ROOT / "docs/reference/python.md").read_text()
CLIENT, *OTHERS = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


async def test_the_client_example_runs(live, capsys):  # noqa: F811
    code = CLIENT.replace("15001", str(live.address()[1])).replace('"roundlot"', repr(PASSWORD))
    await asyncio.to_thread(exec, code, {})
    assert capsys.readouterr().out == "Sold 200 at 10.01\n"


@pytest.mark.parametrize("code", OTHERS, ids=range(len(OTHERS)))
def test_the_other_examples_run(code):
    exec(code, {})


@pytest.mark.parametrize("module", [reports, protocol, protocol.soupbintcp, engine])
def test_every_public_name_is_in_the_manual(module):
    assert [name for name in module.__all__ if f"`{name}" not in MANUAL] == []
