import errno
import re

import pytest

from roundlot.gateway.common.errors import ConfigError, JournalError
from roundlot.gateway.journal.blocks import read_blocks
from roundlot.gateway.journal.data_dir import DataDir
from roundlot.gateway.journal.record import seal
from roundlot.protocol import moldudp64
from tests.support.fakes import MemoryDay, MemoryDisk
from tests.support.orders import brief, cancel, enter, enter5
from tests.support.rig import Rig


@pytest.fixture
def day(rig):
    """Three orders, each in a record of its own."""
    client = rig.login()
    for token in "ABC":
        client.send(enter(token, "S", 100, "10.00"))
    return rig.disk.latest()


def offsets(file):
    return [offset for offset, _ in read_blocks(file)]


def refusal(rig, error=JournalError, **changes):
    day = rig.disk.latest()
    before = bytes(day.data), day.checkpoint and bytes(day.checkpoint.data)
    with pytest.raises(error) as caught:
        rig.start(**changes)
    assert (bytes(day.data), day.checkpoint and bytes(day.checkpoint.data)) == before
    return str(caught.value)


@pytest.mark.parametrize("how", ["crash", "stop", "checkpoint, then crash"])
def test_a_restart_restores_queues_tokens_timers_and_numbers(rig, how):
    alice, carol = rig.login("alice", sequence=1), rig.login("carol")
    alice.send(enter("HIDDEN", "S", 100, "10.00", display="N"), enter("GONE", "S", 1, "11.00"))
    carol.send(enter5(7, "S", 300, "10.00", {"max_floor": 100}))
    if how == "checkpoint, then crash":
        rig.exchange.checkpointer.start(rig.exchange.sequencer)
    alice.send(enter("SHOWN", "S", 100, "10.00"), cancel("GONE"))
    alice.send(enter("TIMED", "B", 100, "9.00", time_in_force=5))
    last = moldudp64.decode(rig.datagrams[-1])
    if how == "stop":
        rig.stop()
    rig.datagrams.clear()
    rig.start()

    again, carol = rig.login("alice", sequence=1), rig.login("carol")
    assert again.raw == alice.raw
    again.take()
    assert again.send(enter("GONE", "S", 1, "11.00")) == carol.send(enter5(7, "S", 1, "11")) == []
    rig.login("bob").send(enter("SWEEP", "B", 500, "10.00"))
    assert brief(carol.take(), "shares", "match") == [("E", 100, 1), ("E", 200, 4)]
    assert brief(again.take(), "token", "match") == [("E", "SHOWN", 2), ("E", "HIDDEN", 3)]
    first = moldudp64.decode(rig.datagrams[0])
    assert (first.session, first.sequence) == (last.session, last.sequence + len(last.messages))
    rig.wait(5)
    assert brief(again.take(), "token", "reason") == [("C", "TIMED", "T")]


def test_a_last_record_torn_at_any_byte_is_dropped_and_reported(rig, day, caplog):
    whole, last = bytes(day.data), offsets(day)[-1]
    for size in range(last + 1, len(whole)):
        for padding in (b"", bytes(len(whole) - size + 100)):  # zeros, as after a power cut
            if (whole[:size] + padding).startswith(whole):
                continue
            day.data[:] = whole[:size] + padding
            caplog.clear()
            rig.start()
            assert (day.size, rig.state.ports["alice"].open_orders) == (last, 2)
            assert f"{size + len(padding) - last} bytes at offset {last}" in caplog.text


def test_a_day_that_crashed_while_starting_starts_again():
    whole = bytes(Rig().disk.latest().data)
    for size in (0, 5, 16, 20, len(whole) - 1):
        disk = MemoryDisk()
        disk.create("today").append(whole[:size])
        assert [bytes(day.data) for day in Rig(disk=disk).disk.days] == [whole]


@pytest.mark.parametrize("checkpointed", [False, True])
def test_damage_to_any_other_byte_is_refused_with_its_place(rig, day, checkpointed):
    if checkpointed:
        rig.stop()
    starts = [0, *offsets(day)]
    for at in [*range(12), *range(16, starts[-1], 7)]:
        day.data[at] ^= 0x10
        start = max(offset for offset in starts if offset <= at)
        assert refusal(rig).startswith(f"{day.name} is damaged at offset {start};")
        day.data[at] ^= 0x10


def test_a_last_record_that_is_whole_but_damaged_is_refused(rig, day):
    last = offsets(day)[-1]
    assert day.data[-1]
    for at in range(last, day.size - 1):
        day.data[at] ^= 0x10
        assert f"is damaged at offset {last};" in refusal(rig)
        day.data[at] ^= 0x10


def test_a_day_whose_journal_has_gone_is_refused(tmp_path):
    disk = DataDir(tmp_path)
    rig = Rig(disk=disk)
    rig.exchange.sequencer.storage.close()
    next(tmp_path.glob("days/*/journal")).unlink()
    with pytest.raises(JournalError, match="journal is missing"):
        rig.start()
    disk.close()


def test_a_journal_shorter_than_its_checkpoint_is_refused(rig, day):
    last = offsets(day)[-1]
    rig.stop()
    day.truncate(last)
    assert f"damaged at offset {last};" in refusal(rig)


def test_a_damaged_checkpoint_is_refused_and_can_be_done_without(rig, day):
    rig.stop()
    whole = bytes(day.checkpoint.data)
    for at in range(0, len(whole), 41):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            day.checkpoint.data[:] = data
            assert re.search(r"checkpoint is damaged at offset \d+.*Move it away", refusal(rig))
    day.checkpoint = None
    rig.start()
    assert rig.state.ports["alice"].open_orders == 3


def test_a_later_format_is_refused(rig, day):
    day.data[12] = 99
    assert "is in format 99" in refusal(rig)


def test_another_versions_decisions_are_refused_unless_it_left_a_checkpoint(rig, day):
    last = offsets(day)[-1]
    rig.exchange.checkpointer.start(rig.exchange.sequencer)
    body = bytearray(day.data[last + 8 : -4])
    body[-1] ^= 1  # as if that version had shown the order at another price
    day.data[last:] = seal(bytes(body))
    rig.start()
    day.checkpoint = None
    assert f"the record at offset {last} gives other bytes" in refusal(rig)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"symbols": {"AAPL": None}}, "symbols.AAPL: is gone, but has 3 open orders"),
        ({"ports": {"alice": None}}, "ports.alice: is gone, but has 3 open orders"),
        (
            {"venue": {"rulebook": "iex"}},
            "symbols.AAPL.rulebook: differs from the stored day's (bx)",
        ),
        ({"symbols": {"AAPL": {"tick": "0.05"}}}, "symbols.AAPL.tick: differs"),
    ],
)
def test_a_config_that_does_not_fit_the_day_is_refused(rig, day, changes, message):
    day.append(b"torn")
    assert refusal(rig, ConfigError, **changes).startswith(f"venue.toml: {message}")
    rig.start(new_day=True, **changes)
    assert len(rig.disk.days) == 2


def test_other_changes_of_config_join_the_day(rig, day):
    rig.take_feed()
    dave = {"listen": "127.0.0.1:0", "username": "DAVE", "password": "secret"}
    ports = {"dave": dave, "bob": None, "alice": {"min_qty_mode": "each"}}
    rig.start(symbols={"MSFT": None, "IBM": {}}, ports=ports)
    assert brief(rig.take_feed(), "stock", "locate", "state") == [
        ("R", "IBM", 3),
        ("H", "IBM", 3, "T"),
        ("Y", "IBM", 3),
        ("H", "MSFT", 2, "H"),
    ]
    assert rig.state.ports["alice"].settings.each
    client = rig.login("dave", sequence=1)
    replies = client.send(*(enter(stock, "B", 1, "1.00", stock=stock) for stock in ("IBM", "MSFT")))
    assert brief(replies, "firm", "reason") == [("S",), ("A", "DAVE"), ("J", "S")]


class SmallDisk(MemoryDay):
    room = 10**6

    def append(self, data):
        super().append(data[: self.room])
        if len(data) > self.room:
            raise OSError(errno.ENOSPC, "No space left on device")


def test_nothing_is_sent_or_stored_after_a_write_fails():
    rig = Rig(disk=MemoryDisk(SmallDisk))
    alice, bob, day = rig.login("alice"), rig.login("bob"), rig.disk.latest()
    day.room = 10
    with pytest.raises(JournalError, match=r"cannot write .*journal: No space left on device"):
        alice.send(enter("A", "B", 100, "10.00"))
    day.room = 10**6
    with pytest.raises(JournalError, match="stopped"):
        bob.send(enter("B", "S", 100, "10.00"))
    rig.exchange.checkpointer.start(rig.exchange.sequencer)
    rig.stop()
    assert (alice.raw, bob.raw, rig.take_feed(), day.checkpoint) == ([], [], [], None)
    rig.start()
    assert brief(rig.login().send(enter("A", "B", 100, "10.00")), "reference") == [("A", 1)]


@pytest.mark.parametrize("fsync", [False, True])
def test_fsync_syncs_each_batch_once_and_before_it_is_sent(fsync):
    steps = []

    class Counting(MemoryDay):
        def sync(self):
            steps.append("sync")

    rig = Rig(disk=MemoryDisk(Counting), journal={"fsync": fsync})
    client = rig.login()
    client.transport.write = lambda data: steps.append("send")
    steps.clear()
    client.send(*(enter(token, "B", 100, "10.00") for token in "ABC"))
    assert steps == ["sync"] * fsync + ["send"]


def test_checkpoints_follow_the_journals_growth():
    rig = Rig(journal={"checkpoint_bytes": 3000})
    client, day = rig.login(), rig.disk.latest()
    rig.wait(1)
    assert day.checkpoint is None
    client.send(*(enter(f"T{n}", "B", 100, "10.00") for n in range(20)))
    rig.wait(1)
    rig.start()
    assert rig.exchange.sequencer.checkpointed == day.size
