import pytest
from typer.testing import CliRunner

from roundlot.tools.cli import create_app


@pytest.fixture
def config(tmp_path, monkeypatch):
    """Runs `roundlot config ...` in an empty folder."""
    monkeypatch.chdir(tmp_path)
    app = create_app()
    return lambda *words: CliRunner().invoke(app, ["config", *words], catch_exceptions=False)
