import pytest
import typer
from typer.testing import CliRunner

from roundlot.tools.cli.compare import compare
from roundlot.tools.cli.scenario import scenario


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder; `text` is saved there as mine.txt."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    app = typer.Typer()
    app.command()(scenario)
    app.command()(compare)

    def invoke(command, text=None, **options):
        if text is not None:
            (tmp_path / "mine.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return CliRunner().invoke(app, command, catch_exceptions=False, **options)

    return invoke
