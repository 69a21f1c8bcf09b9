"""docs/internals/journal-format.md is enough to read a day's files with none of our code."""

import json
import re
import struct

import pytest

from roundlot.gateway.journal.data_dir import DataDir
from tests.support.orders import enter
from tests.support.paths import ROOT
from tests.support.rig import Rig

MANUAL = (ROOT / "docs/internals/journal-format.md").read_text()


@pytest.fixture
def reader():
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    return names


@pytest.fixture
def day(tmp_path):
    """The folder of a day with one open order, and the messages that its owner received."""
    disk = DataDir(tmp_path)
    rig = Rig(disk=disk)
    alice = rig.login("alice", sequence=1)
    alice.send(enter("A1", "S", 300, "10.00"))
    rig.stop()
    disk.close()
    return next(tmp_path.glob("days/*")), alice.raw


def test_the_journal(reader, day):
    folder, received = day
    start, required, order, note = reader["records"]((folder / "journal").read_bytes())
    assert [record[1] for record in (start, required, order, note)] == [0, 0, 1, 0xFFFF]
    assert json.loads(start[2]).keys() == {
        "command",
        "origin",
        "session",
        "revision",
        "symbols",
        "ports",
        "live",
    }
    assert f"`{note[2].decode()}`" in MANUAL
    assert [*order[3]] == [1, 0]
    assert [start[3][1][3:], order[3][1][3:]] == received


def test_the_checkpoint(reader, day):
    parts = list(reader["blocks"]((day[0] / "checkpoint").read_bytes()))
    assert re.fullmatch(rb"VTOS+E", bytes(part[0] for part in parts))
    venue = json.loads(parts[0][1:])
    keys = [*venue, *venue["books"][0], *venue["ports"][0]]
    assert [key for key in keys if f"`{key}`" not in MANUAL] == []
    assert parts[1].startswith(b"T\x01\x00\x0e\x00" + b"A1".ljust(14))
    count, *columns = struct.unpack_from("<B31q", parts[2], 1)
    assert f"columns, now {count}." in MANUAL
    stated = {0: 1, 2: 1, 3: 42, 8: 1, 9: 300, 10: 100_000, 18: 0x41414141, 24: 300, 27: -100_000}
    stated |= {29: 0, 30: 6}  # It is alone on its side, so it improves the NBBO.
    assert {number: columns[number] for number in stated} == stated
