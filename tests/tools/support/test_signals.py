import asyncio
import signal

import pytest

from roundlot.tools.support import signals


@pytest.mark.parametrize(("before", "stops"), [(signal.SIG_DFL, True), (signal.SIG_IGN, False)])
def test_a_closed_terminal_stops_a_command_unless_it_is_under_nohup(before, stops):
    usual, received = signal.signal(signal.SIGHUP, before), []
    try:
        with signals.handled_by(received.append):
            signal.raise_signal(signal.SIGHUP)
        assert (bool(received), signal.getsignal(signal.SIGHUP)) == (stops, before)
    finally:
        signal.signal(signal.SIGHUP, usual)


def test_a_second_signal_does_not_cut_short_the_clearing_up():
    cleared = []

    async def work():
        try:
            signal.raise_signal(signal.SIGTERM)
            await asyncio.Event().wait()
        finally:
            signal.raise_signal(signal.SIGINT)
            for turn in range(3):
                await asyncio.sleep(0)
                cleared.append(turn)

    with pytest.raises(KeyboardInterrupt):
        signals.run_until_stopped(work())
    assert cleared == [0, 1, 2]
