"""When a standby claims."""

import pytest

from roundlot.gateway.replication.entries import Position
from roundlot.gateway.replication.standby import Standby
from tests.gateway.replication.fake import Link


@pytest.mark.parametrize(
    ("position", "own_last", "eager", "silent_s", "claims"),
    [
        pytest.param({}, 0, True, 0, True, id="a new stream"),
        pytest.param({}, 0, False, 0, False, id="a deleted stream is first the primary's"),
        pytest.param({"epoch": 5, "number": 9}, 0, True, 0, False, id="a live primary"),
        pytest.param({"epoch": 5, "number": 9}, 4, True, 101, True, id="a silent one"),
        pytest.param({"epoch": 5, "number": 9, "resigned": True}, 4, True, 0, True, id="resigned"),
        pytest.param({"epoch": 5, "number": 9, "resigned": True}, 5, True, 0, False, id="itself"),
        pytest.param({"epoch": 5}, 4, True, 101, False, id="its successor is still opening"),
        pytest.param({"epoch": 5}, 4, True, 2001, True, id="its successor never opened"),
        pytest.param({"epoch": 5}, 0, True, 101, True, id="a restart after a failure to open"),
    ],
)
async def test_it_claims(position, own_last, eager, silent_s, claims):
    standby = Standby(Link([]), None, Position(**position), takeover_s=100)
    standby._own_last, standby._eager = own_last, eager
    standby._heard_s -= silent_s
    assert standby._may_claim() == claims
