"""What macOS and Windows do differently, played here by stand-ins for their calls."""

import errno
import os
from types import SimpleNamespace

import pytest

from roundlot.gateway.journal import system
from roundlot.gateway.journal.storage import DayFiles


@pytest.fixture
def files(tmp_path):
    files = DayFiles(tmp_path, writable=True)
    yield files
    files.close()


def on_macos(monkeypatch, failure=0):
    calls = []

    def full_sync(descriptor, command):
        calls.append("full")
        if failure:
            raise OSError(failure, os.strerror(failure))

    monkeypatch.setattr(system, "fcntl", SimpleNamespace(F_FULLFSYNC=51, fcntl=full_sync))
    monkeypatch.delattr(os, "fdatasync")
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    return calls


def test_macos_flushes_the_drives_cache(files, monkeypatch):
    calls = on_macos(monkeypatch)
    files.sync()
    files.write_checkpoint([b"x"])
    assert calls == ["full"] * 4


def test_a_file_system_without_a_full_sync_gets_a_plain_one(files, monkeypatch):
    calls = on_macos(monkeypatch, errno.ENOTSUP)
    files.sync()
    assert calls == ["full", "plain"]


def test_a_failed_full_sync_is_a_failure(files, monkeypatch):
    on_macos(monkeypatch, errno.EIO)
    with pytest.raises(OSError, match="Input/output"):
        files.sync()


def test_a_journal_is_read_without_pread(files, monkeypatch):
    files.append(b"abcdef")
    monkeypatch.delattr(os, "pread")
    assert [files.read(4, 9), files.read(1, 2)] == [b"ef", b"bc"]
