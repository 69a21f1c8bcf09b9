from contextlib import closing

import pytest

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.support.ready_file import ReadyFile


def test_a_ready_file_leaves_nothing_of_its_own_and_spares_that_of_another(tmp_path):
    path = tmp_path / "ready"
    with closing(ReadyFile(path)) as first:
        first.write({})
        ReadyFile(path).close()
        assert path.read_text() == "{}\n"
    path.mkdir()
    with pytest.raises(VenueError, match="Is a directory"):
        ReadyFile(path).write({})
    assert [*tmp_path.iterdir()] == [path]
