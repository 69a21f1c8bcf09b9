"""A program that imports the client or the feed pays for nothing else."""

import subprocess
import sys

import pytest


def loaded_by(statement):
    code = f"import sys; {statement}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_importing_the_package_loads_nothing_heavy():
    assert not {"asyncio", "construct", "pydantic"} & loaded_by("import roundlot.tools")


@pytest.mark.parametrize("names", ["Client, reports", "Feed, Market, messages"])
def test_the_libraries_load_neither_the_venue_nor_the_command_line(names):
    modules = loaded_by(f"from roundlot.tools import {names}")
    assert not {"pydantic", "typer", "rich", "uvloop"} & modules
    folders = {".".join(name.split(".")[1:3]) for name in modules if name.startswith("roundlot.")}
    assert "tools.client" in folders
    assert {folder for folder in folders if not folder.startswith(("protocol", "core"))} <= {
        *("gateway", "gateway.common"),
        *("tools", "tools.client", "tools.feed"),
    }
