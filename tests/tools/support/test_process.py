import pytest

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.support.process import ServeProcess
from tests.support.process import PATIENCE_S


def test_a_venue_that_cannot_start_says_why_despite_an_old_ready_file(tmp_path):
    (tmp_path / "ready.json").write_text("{}")
    with pytest.raises(VenueError, match=r"^the venue did not start: .*absent.toml: cannot read"):
        ServeProcess(tmp_path / "absent.toml").addresses(PATIENCE_S)
