"""A data_dir that format 1 wrote, which every later version must open. Never write it again.

It holds an ended day, and an open one that crashed one record after its checkpoint.
"""

import hashlib
import shutil

import pytest

from roundlot.gateway.journal.data_dir import DataDir, day_folders
from roundlot.tools.cli.journal.days import verify
from tests.support.orders import brief, cancel5, enter, enter5
from tests.support.paths import ROOT
from tests.support.rig import Rig

STORED = ROOT / "tests/fixtures/format-1"
MSFT = {"rulebook": "edgx", "tick": "0.05", "round_lot": 10}


def test_both_days_verify():
    days = [verify(folder) for folder in day_folders(STORED)]
    assert [(day["ended"], day["open_orders"]) for day in days] == [(True, 0), (False, 7)]


@pytest.mark.parametrize("checkpoint", [True, False])
def test_it_opens_whole(tmp_path, checkpoint):
    ignore = None if checkpoint else shutil.ignore_patterns("checkpoint")
    disk = DataDir(shutil.copytree(STORED, tmp_path / "data", ignore=ignore))
    rig = Rig(disk=disk, symbols={"MSFT": MSFT})
    alice, bob, carol = (rig.login(port, sequence=1) for port in ("alice", "bob", "carol"))
    sent = b"".join(alice.raw + bob.raw + carol.raw)
    assert (rig.state.session, hashlib.sha256(sent).hexdigest()[:16]) == (
        "260302CCG1",
        "bb4027e16b0dbcb8",
    )
    for client in (alice, bob, carol):
        client.take()

    assert alice.send(enter("GONE", "B", 1, "1.00")) == carol.send(enter5(2, "B", 1, "1.00")) == []
    refused = alice.send(enter("H", "B", 1, "1.00", stock="IBM"), enter("X", "B", 99_999, "9.00"))
    assert brief(refused, "reason") == [("J", "H"), ("J", "v")]
    assert brief(carol.send(cancel5(5, tags={"user_ref_idx": 1})), "shares") == [("C", 20)]

    dave = rig.login("dave", password="hunter2")
    assert brief(dave.send(enter("SELL", "S", 100, "9.00")), "price") == [
        ("A", 90000),
        ("E", 99500),
    ]
    fills = brief(dave.send(enter("BUY", "B", 1450, "10.00")), "shares", "match")
    assert fills[1:] == [("E", 100, 3), ("E", 200, 4), ("E", 1000, 5), ("E", 150, 6)]
    rig.wait(60, 5)
    assert brief(rig.login("alice", sequence=len(alice.raw)).take(), "token")[-1] == ("C", "TIMED")
    rig.stop()
    disk.close()
