"""The readers' rule."""

import pytest

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.replication.entries import Entry, Kind, Position, StreamChanged, decode

CLAIM, DATA, BEAT, PART = Kind.CLAIM, Kind.DATA, Kind.BEAT, Kind.PART


def verdicts(*entries):
    position = Position()
    return [position.accept(n, Entry(*entry)) for n, entry in enumerate(entries, 1)]


@pytest.mark.parametrize(
    ("entry", "counts"),
    [
        pytest.param((DATA, 5, 2), True, id="the next"),
        pytest.param((DATA, 5, 1), False, id="a repeat"),
        pytest.param((DATA, 5, 3), False, id="beyond a gap"),
        pytest.param((DATA, 4, 2), False, id="an older epoch's"),
        pytest.param((CLAIM, 6, 0), True, id="a later claim"),
        pytest.param((CLAIM, 5, 0), False, id="the same claim"),
        pytest.param((CLAIM, 4, 0), False, id="an earlier claim"),
    ],
)
def test_what_counts_after_a_claim_and_one_entry(entry, counts):
    assert verdicts((CLAIM, 5, 0), (BEAT, 5, 1), entry) == [True, True, counts]


def test_a_purged_stream_begins_within_an_epoch():
    assert verdicts((DATA, 5, 70), (DATA, 4, 71), (DATA, 5, 71)) == [True, False, True]


def test_an_epoch_with_no_claim_is_another_streams():
    with pytest.raises(StreamChanged):
        verdicts((CLAIM, 5, 0), (DATA, 6, 9))


def test_a_day_starts_at_the_first_part_of_a_batch_that_was_finished():
    position = Position()
    entries = [(CLAIM, 1, 0), (DATA, 1, 1, "a", 0, b"xy"), (PART, 1, 2, "b", 0, b"x")]
    entries += [(CLAIM, 2, 0), (PART, 2, 1, "b", 0, b"x"), (DATA, 2, 2, "b", 1, b"yz")]
    ends = []
    for sequence, entry in enumerate(entries, 1):
        position.accept(sequence, Entry(*entry))
        ends.append((position.day, position.offset))
    assert ends[1:] == [("a", 2)] * 4 + [("b", 3)]
    assert position.day_starts == [2, 5]


def test_the_stored_format():
    entry = Entry(DATA, 0x0102, 3, "000001-2026-12-21", 16, b"records")
    stored = bytes.fromhex("01 02 0201000000000000 0300000000000000") + b"000001-2026-12-21"
    stored += bytes.fromhex("1000000000000000") + b"records"
    assert entry.encode() == stored
    assert decode(stored, 1) == entry


@pytest.mark.parametrize("message", [b"", b"\2" + bytes(60), b"\1\77" + bytes(60)])
def test_another_format_is_refused(message):
    with pytest.raises(JournalError, match=r"message 7 .* not in format 1"):
        decode(message, 7)
