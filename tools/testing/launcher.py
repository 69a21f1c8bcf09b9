"""The launcher forks a test process's venues, and clears up after it however it ends."""

import os
import shutil
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle

from roundlot.tools.testing import host

# A fork of the test process can keep the channel open after the test process has gone.
_ORPHAN_CHECK_S = 1.0


def main(channel: Connection, folder: str, owner: int) -> None:
    """A request is the id of a venue to kill, or 0 and then a channel for a new one."""
    venues: set[int] = set()
    try:
        with suppress(EOFError, ConnectionError):
            while os.getppid() == owner:
                if not channel.poll(_ORPHAN_CHECK_S):
                    continue
                if pid := channel.recv():
                    venues.remove(pid)
                    _kill(pid)
                else:
                    pid = _fork(channel)
                    venues.add(pid)
                channel.send(pid)
    finally:
        for pid in venues:
            _kill(pid)
        shutil.rmtree(folder, ignore_errors=True)


def _fork(channel: Connection) -> int:
    with Connection(recv_handle(channel)) as own:
        if pid := os.fork():
            return pid
        try:
            channel.close()
            host.run(own)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)


def _kill(pid: int) -> None:
    """Nothing else reaps a venue, so its id cannot have passed to another process."""
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


if __name__ == "__main__":
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # ignoring it is inherited, and would reap
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    main(Connection(int(sys.argv[1])), sys.argv[2], int(sys.argv[3]))
