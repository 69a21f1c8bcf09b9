"""The readers of the journal and the checkpoint."""

from contextlib import suppress
from functools import cache

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.history.lines import journal_lines
from roundlot.gateway.journal.blocks import HEADER_BYTES, read_blocks
from roundlot.gateway.journal.record import CRC_BYTES, HEAD_BYTES, seal
from roundlot.gateway.journal.recovery import recover
from roundlot.protocol.describe import as_text
from tests.support.fakes import MemoryDay, MemoryFile
from tests.support.orders import cancel, enter, enter5
from tests.support.rig import Rig


@cache
def stored():
    """A short day's journal, and a checkpoint from the middle of it."""
    rig = Rig()
    alice, carol = rig.login("alice"), rig.login("carol")
    alice.send(enter("A", "S", 100, "10.00"), enter("B", "B", 100, "9.00", time_in_force=1))
    carol.send(enter5(1, "S", 300, "10.00", {"max_floor": 100}))
    rig.exchange.checkpointer.start(rig.exchange.sequencer)
    rig.operator.set_away_quote("AAPL", 90_000, 110_000)
    alice.send(enter("C", "B", 250, "10.00"), cancel("A"))
    rig.wait(1)
    day = rig.disk.latest()
    checkpoint = bytes(day.checkpoint.data)
    rig.stop()
    return bytes(day.data), checkpoint


def bodies(file):
    """Each block's body, after a byte that says which block it is."""
    blocks = read_blocks(MemoryFile("", file))
    return [bytes([n]) + block[HEAD_BYTES:-CRC_BYTES] for n, (_, block) in enumerate(blocks)]


def _with_body(file, data):
    """Seals the change, since no fuzzer would get past the checksum."""
    parts = [body[1:] for body in bodies(file)]
    if data:
        parts[data[0] % len(parts)] = data[1:]
    return file[:HEADER_BYTES] + b"".join(map(seal, parts))


def _recover(journal, checkpoint=None):
    """The day, or None if it is refused. Either way the files stay as they are."""
    day = MemoryDay("day")
    day.append(journal)
    day.checkpoint = None if checkpoint is None else MemoryFile("day/checkpoint", checkpoint)
    try:
        return recover(day, lambda: 0)
    except JournalError as error:
        assert str(error).startswith("day/")  # noqa: PT017
        assert str(error).isprintable()  # noqa: PT017
        return None
    finally:
        assert day.data == journal


def _show(journal):
    with suppress(JournalError):
        for entry in journal_lines(MemoryFile("day/journal", journal)):
            assert as_text({"time": entry.time, "fields": entry.read().fields}).isprintable()


def journal(data):
    """Whatever is not refused is a run of intact records, and then at most a torn one."""
    _show(data)
    for checkpoint in (None, stored()[1]):
        if day := _recover(data, checkpoint):
            kept = data[HEADER_BYTES : day.offset]
            assert kept == b"".join(seal(body[1:]) for body in bodies(data))
            assert not _is_one_damaged_head_or_body(data, day.offset), "taken for a torn end"


def _is_one_damaged_head_or_body(data, offset):
    """With both forged at once, nothing could tell it from a torn record."""
    whole, body = stored()[0], offset + HEAD_BYTES
    last = seal(bodies(whole)[-1][1:])
    followed = len(data) == len(whole) and data.endswith(last) and offset < len(whole) - len(last)
    return followed and (data[offset:body] == whole[offset:body] or data[body:] == whole[body:])


def checkpoint(data):
    if _recover(stored()[0], data):
        assert data[HEADER_BYTES:] == b"".join(seal(body[1:]) for body in bodies(data))


def journal_record(data):
    """A record as another version might have written it."""
    changed = _with_body(stored()[0], data)
    _show(changed)
    _recover(changed)
    _recover(changed, stored()[1])


def checkpoint_part(data):
    _recover(stored()[0], _with_body(stored()[1], data))
