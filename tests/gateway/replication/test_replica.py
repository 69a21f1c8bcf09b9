"""A standby's copy of the journal."""

from contextlib import closing

import pytest

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.journal.blocks import HEADER_BYTES
from roundlot.gateway.journal.data_dir import DataDir
from roundlot.gateway.replication.entries import Entry, Kind
from roundlot.gateway.replication.replica import Replica
from tests.gateway.replication.fake import DAY
from tests.support.rig import Rig

NEXT_DAY = "000002-2026-12-22"


@pytest.fixture
def data_dir(tmp_path):
    with closing(DataDir(tmp_path)) as opened:
        yield opened


@pytest.fixture(scope="module")
def records():
    storage = Rig().exchange.sequencer.storage
    return storage.read(HEADER_BYTES, storage.size)


def batch(data, day=DAY, skip=0, kind=Kind.DATA):
    return Entry(kind, 1, 1, day, HEADER_BYTES + skip, data)


def follow(data_dir, *entries):
    with closing(Replica(data_dir)) as replica:
        for entry in entries:
            replica.take(entry)
        replica.check_kinship()
        return replica.end


def test_a_batch_cut_short_by_a_takeover_is_dropped_on_every_reading(data_dir, records):
    entries = [batch(b"never finished", kind=Kind.PART), Entry(Kind.CLAIM, 2, 0)]
    entries += [batch(records[:9], kind=Kind.PART), batch(records[9:], skip=9)]
    for _ in range(2):
        assert follow(data_dir, *entries) == (DAY, HEADER_BYTES + len(records))


def test_a_day_whose_first_record_was_never_stored_is_forgotten(data_dir, records):
    end = follow(data_dir, batch(records))
    data_dir.create_named(NEXT_DAY).close()
    assert follow(data_dir) == end


def test_a_deleted_day_is_not_taken_for_another_history(data_dir, records):
    end = follow(data_dir, batch(records, NEXT_DAY))
    assert follow(data_dir, batch(records), batch(records, NEXT_DAY)) == end
    with pytest.raises(JournalError, match="different histories"):
        follow(data_dir, batch(records))


def test_a_gap_or_damage_stores_nothing(data_dir, records):
    with pytest.raises(JournalError, match="lacks day"):
        follow(data_dir, batch(records, skip=1))
    with pytest.raises(JournalError, match="damaged"):
        follow(data_dir, batch(records[:-1]))
    assert follow(data_dir) == ("", 0)
