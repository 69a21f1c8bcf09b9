import pytest

from tests.engine.desk import Desk


@pytest.fixture(params=[False, True], ids=["as-written", "mirrored"])
def desk(request):
    return Desk(mirrored=request.param)
