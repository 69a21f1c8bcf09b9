"""These are the file operations that differ between Linux, macOS and Windows.

A venue does not run on Windows, but its journal can be read there.
"""

import errno
import os

try:
    import fcntl
except ImportError:
    fcntl = None  # type: ignore[assignment]

BINARY: int = getattr(os, "O_BINARY", 0)


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    if hasattr(os, "pread"):
        return os.pread(descriptor, size, offset)
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.read(descriptor, size)


def sync(descriptor: int, *, data_only: bool = False) -> None:
    """On macOS, fsync leaves the data in the drive's cache, where a power cut loses it."""
    if (full_sync := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        try:
            fcntl.fcntl(descriptor, full_sync)
            return
        except OSError as error:  # Some file systems lack it.
            if error.errno not in (errno.ENOTSUP, errno.EINVAL, errno.ENOTTY):
                raise
    (getattr(os, "fdatasync", os.fsync) if data_only else os.fsync)(descriptor)


def lock(descriptor: int) -> None:
    """Raises OSError if another process holds the file."""
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
