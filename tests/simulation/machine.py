"""The machine under the venue: a process that dies, a disk that fails, and a forked child."""

import errno
import os
import random
from collections import Counter

from roundlot.gateway.common.background import Background
from tests.support import fakes


class Crash(BaseException):
    """The process dies here. Like SIGKILL, it passes every `except Exception`."""


class Fate:
    """The run's one source of chance, and its record of what happened."""

    def __init__(self, seed, trace=False):
        self.random = random.Random(seed)
        self.seen = Counter()
        self.write_error = 0  # the errno of the next journal write
        self._trace = trace
        self._fuse = 0

    def chance(self, share):
        return self.random.random() < share

    def note(self, event, detail=""):
        self.seen[event] += 1
        if self._trace:
            print(event, detail)

    def crash_within(self, instants):
        self._fuse = self.random.randint(1, instants)

    def spare(self):
        self._fuse = self.write_error = 0

    def instant(self, name):
        """A crash can be seen only through I/O, so each piece of I/O is a place for one."""
        self._fuse -= 1
        if self._fuse == 0:
            self.note(f"crash {name}")
            raise Crash


class Day(fakes.MemoryDay):
    def __init__(self, name, fate):
        super().__init__(name)
        self.fate = fate
        self.forked = False
        self.draft = None

    def read(self, offset, size):
        self.fate.instant("at a read")
        return super().read(offset, size)

    def append(self, data):
        fate = self.fate
        fate.instant("before a write")
        cut = fate.random.randrange(len(data) or 1)
        self.data += data[:cut]
        if fate.write_error == errno.ENOSPC:
            self._refuse("full disk")
        fate.instant("in a write")
        self.data += data[cut:]
        fate.instant("between a write and its sends")

    def sync(self):
        if self.fate.write_error == errno.EIO:
            self._refuse("failed sync")
        super().sync()
        self.fate.instant("after a sync")

    def _refuse(self, event):
        code, self.fate.write_error = self.fate.write_error, 0
        self.fate.note(event)
        raise OSError(code, os.strerror(code))

    def truncate(self, size):
        self.fate.instant("before a repair")
        self.fate.note("torn record dropped")
        super().truncate(size)

    def open_checkpoint(self):
        if self.checkpoint:
            self.fate.note("checkpoint read")
        return self.checkpoint

    def write_checkpoint(self, blocks):
        self.draft = list(blocks)
        if not self.forked:
            self.fate.instant("in a checkpoint")
            self.finish_checkpoint()

    def finish_checkpoint(self):
        super().write_checkpoint(self.draft)

    def process_died(self):
        """What was written is the kernel's, and stays."""

    def cut_power(self):
        """Only a prefix of what was not synced is kept. The rest is gone, or reads as zeros."""
        size, random = self.size, self.fate.random
        if self.synced < size:
            self.fate.note("unsynced bytes lost")
            del self.data[random.choice([self.synced, random.randrange(self.synced, size)]) :]
            self.data += bytes(random.choice([0, size - self.size]))
        self.synced = self.size


class Child(Background):
    """Stands in for `Background`. It sees the state at the fork, and finishes later or never."""

    def __init__(self, disk, fate):
        self._disk, self._fate = disk, fate
        self._running = None

    def run(self, what, work, done, keep=2):
        day = self._disk.latest()
        day.forked = True
        work()
        day.forked = False
        self._running = day, done

    def poll(self):
        if self._running and self._fate.chance(0.6):
            (day, done), self._running = self._running, None
            try:
                day.finish_checkpoint()
            except OSError:
                done(False)
            else:
                self._fate.note("background checkpoint")
                done(True)

    def stop(self):
        if self._running:
            (_, done), self._running = self._running, None
            self._fate.note("checkpoint abandoned")
            done(False)
