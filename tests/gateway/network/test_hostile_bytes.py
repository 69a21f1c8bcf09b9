"""What the fuzzers and the simulation found, each as the smallest case that shows it."""

import errno
import json
import os
import struct

import pytest

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.history.lines import journal_lines
from roundlot.gateway.journal.blocks import read_blocks
from roundlot.gateway.journal.record import CONTROL, CRC_BYTES, HEAD_BYTES, encode, seal
from roundlot.gateway.journal.recovery import recover
from roundlot.gateway.journal.storage import DayFiles
from roundlot.gateway.network.feed.snapshot import Snapshots, snapshot
from roundlot.protocol import soupbintcp as soup
from tests.support.fakes import MemoryDay, MemoryDisk
from tests.support.orders import cancel5, enter, enter5
from tests.support.rig import Rig, RigClient


def command(text):
    return encode(0, 0, CONTROL, text.encode(), [])


@pytest.mark.parametrize(
    "record",
    [
        seal(b""),
        encode(0, 0, 99, b"", []),
        command("{"),
        command("[]"),
        command("{}"),
        command("[" * 10_000),
        command('{"command":"configure","symbols":{},"ports":{"x":{"protocol":"fix"}}}'),
        command('{"command":"configure","symbols":7,"ports":7}'),
    ],
    ids=range(8),
)
def test_a_whole_record_that_makes_no_sense_is_refused_with_its_place(rig, record):
    day = rig.disk.latest()
    offset = day.size
    day.append(record)
    for read in (rig.start, lambda: list(journal_lines(day))):
        with pytest.raises(JournalError, match=f"^{day.name}: .* record at offset {offset}"):
            read()


@pytest.mark.parametrize(
    "part",
    [b"V{}", b"V[]", b"T\x63\x00\x00\x00", b"O\x01", b"E{}", b"S7", b"S[1000000000,1,[],[],[]]"],
)
def test_a_whole_part_of_a_checkpoint_that_makes_no_sense_is_refused(rig, part):
    rig.stop()
    checkpoint = rig.disk.latest().checkpoint
    checkpoint.data += seal(part)
    with pytest.raises(JournalError, match=f"^{checkpoint.name}.*nothing was changed"):
        rig.start()


def test_a_checkpoint_that_points_far_past_the_journal_is_refused_at_once(rig):
    rig.stop()
    end = json.dumps({"journal_offset": 2**62}).encode()
    rig.disk.latest().checkpoint.data += seal(b"E" + end)
    with pytest.raises(JournalError, match="journal is damaged"):
        rig.start()


def test_a_checkpoint_cut_between_a_reserve_order_and_its_shown_part_is_damage(rig):
    rig.login("carol").send(enter5(1, "S", 300, "10.00", {"max_floor": 100}))
    rig.stop()
    checkpoint = rig.disk.latest().checkpoint
    offset, block = next(b for b in read_blocks(checkpoint) if b[1][HEAD_BYTES] == ord("O"))
    rows = block[HEAD_BYTES + 1 :]
    shown = rows[: rows.rindex(rows[:9])]  # both rows begin with the same count and locate
    checkpoint.data[offset:] = seal(b"O" + shown)
    with pytest.raises(JournalError, match="checkpoint is damaged"):
        rig.start()


def test_another_days_checkpoint_is_refused(rig):
    rig.stop()
    rig.clock.ns += 86_400 * 10**9
    other = Rig(epoch_s=rig.clock.now_s())
    other.disk.latest().checkpoint = rig.disk.latest().checkpoint
    with pytest.raises(JournalError, match="checkpoint is of another day"):
        other.start()


def test_a_first_record_too_short_to_hold_its_time_is_refused(rig):
    rig.stop()
    rig.disk.latest().data[16:] = seal(b"")
    with pytest.raises(JournalError, match="nothing was changed"):
        rig.start()


@pytest.mark.parametrize("past_the_end", [0, 1, 2**31])
def test_a_wrong_length_that_agrees_with_its_inverse_is_not_a_torn_end(rig, past_the_end):
    day, client = rig.disk.latest(), rig.login()
    offset = day.size
    client.send(enter("A", "B", 100, "10.00"))
    client.send(enter("B", "B", 100, "10.00"))
    length = day.size - offset - HEAD_BYTES - CRC_BYTES + past_the_end
    day.data[offset : offset + HEAD_BYTES] = struct.pack("<II", length, length ^ 0xFFFFFFFF)
    with pytest.raises(JournalError, match=f"damaged at offset {offset};"):
        rig.start()


def test_a_client_cannot_make_a_torn_record_look_like_damage(rig):
    day = rig.disk.latest()
    offset = day.size
    rig.login("carol").send(cancel5(1, tags={"tag_77": seal(b"") * 4}))
    whole = bytes(day.data)
    for size in range(offset, len(whole)):
        day.data[:] = whole[:size]
        assert recover(day, lambda: 0).offset == offset


def test_a_file_that_cannot_be_read_is_one_line(tmp_path):
    (tmp_path / "checkpoint").mkdir()
    files = DayFiles(tmp_path, writable=True)
    with pytest.raises(JournalError, match="checkpoint: cannot read it at offset 0"):
        recover(files, lambda: 0)
    files.close()


@pytest.mark.parametrize("kept", [0, 5, 12])
def test_a_header_that_a_power_cut_left_as_zeros_is_written_again(kept):
    whole, disk = bytes(Rig().disk.latest().data), MemoryDisk()
    disk.create("today").append(whole[:kept].ljust(16, b"\0"))
    assert [bytes(day.data) for day in Rig(disk=disk).disk.days] == [whole]


def test_a_longer_journal_of_zeros_is_refused(rig):
    day = rig.disk.latest()
    day.data[:] = bytes(day.size)
    with pytest.raises(JournalError, match="damaged at offset 0"):
        rig.start()


def test_with_fsync_a_record_that_a_crash_left_unsynced_is_synced_before_it_is_replayed():
    rig = Rig(journal={"fsync": True})
    day = rig.disk.latest()
    before = day.size
    rig.login().send(enter("A", "B", 100, "10.00"))
    day.synced = before
    rig.start()
    assert day.synced == day.size > before


def test_no_snapshot_shows_an_order_that_the_disk_refused():
    class Filling(MemoryDay):
        full = False

        def append(self, data):
            if self.full:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            super().append(data)

    rig = Rig(disk=MemoryDisk(Filling))
    rig.disk.latest().full = True
    with pytest.raises(JournalError):
        rig.login().send(enter("A", "B", 100, "10.00"))
    reader = RigClient(rig, Snapshots(rig.sessions).connect(), "itch50")
    reader.request_login("BOB")
    assert (reader.raw, reader.events) == ([], [soup.Debug("the venue is stopping")])


def test_a_snapshot_is_the_same_after_a_clean_restart(rig):
    rig.login().send(enter("A", "B", 100, "10.00"))
    before = list(snapshot(rig.exchange.sequencer, 0))
    rig.stop()
    rig.start()
    assert list(snapshot(rig.exchange.sequencer, 0)) == before
