"""These try the queue that the faults and certify share."""

from types import SimpleNamespace

import pytest

from roundlot.gateway.network.faults.pacing import PacedTransport
from tests.support.fakes import Loop


def paced():
    loop, calls = Loop(), []
    real = SimpleNamespace(
        is_closing=lambda: False,
        write=lambda data: calls.append((loop.ms, data)),
        close=lambda: calls.append((loop.ms, "close")),
    )
    return PacedTransport(real, loop), calls


def test_nothing_overtakes_and_a_close_waits_its_turn():
    transport, calls = paced()
    transport.queue(b"late", due_s=0.008)
    transport.queue(b"split", piece_bytes=3, gap_s=0.008)
    transport.write(b"last")
    transport.close()
    transport.loop.drain()
    assert calls == [(8, b"latespl"), (16, b"it"), (24, b"last"), (24, "close")]


@pytest.mark.parametrize("at", range(2, 10))
def test_what_waits_can_be_taken_back_from_any_place(at):
    transport, calls = paced()
    transport.write(b"ab")
    transport.queue(b"cde")
    transport.queue(b"fgh")
    recalled = transport.recall(at)
    transport.send_due()
    assert (b"".join(data for _, data in calls), recalled) == (b"abcdefgh"[:at], b"abcdefgh"[at:])
