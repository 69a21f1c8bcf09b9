import json

import pytest
import typer
from typer.testing import CliRunner

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.decode import decode as command

_app = typer.Typer()
_app.command()(command)


class Printed:
    def __init__(self, result):
        if not isinstance(result.exception, VenueError | None):
            raise result.exception
        self.text, self.remarks = result.stdout, result.stderr
        self.error = str(result.exception or "")

    @property
    def rows(self):
        return [json.loads(line) for line in self.text.splitlines()]

    def brief(self, *keys):
        return [(row["message"], *(row[key] for key in keys if key in row)) for row in self.rows]


@pytest.fixture
def decode(tmp_path):
    """Runs the command in this process, on a path or on bytes. It prints JSON by default."""

    def run(file, *options, form="--json"):
        if isinstance(file, bytes):
            (tmp_path / "file").write_bytes(file)
            file = tmp_path / "file"
        return Printed(CliRunner().invoke(_app, [str(file), *options, *filter(None, [form])]))

    return run
