import os
import tempfile
from pathlib import Path

import pytest

from roundlot.gateway.common.background import Background


def produced(work):
    background, files = Background(), []
    background.run_to_file("a test", work, files.append)
    while not files:
        background.poll()
    if files[0] is None:
        return None
    with files[0] as file:
        return file.read()


def is_open(descriptor):
    try:
        return bool(os.fstat(descriptor))
    except OSError:
        return False


@pytest.mark.parametrize("lists_descriptors", [True, False])
def test_a_child_drops_descriptors_even_if_their_limit_is_huge(monkeypatch, lists_descriptors):
    monkeypatch.setattr(os, "sysconf", lambda name: 2**63 - 1)  # as on macOS
    if not lists_descriptors:
        monkeypatch.setattr(Path, "iterdir", lambda path: os.scandir("/no/such/folder"))
    with tempfile.TemporaryFile() as other:
        assert produced(lambda: [b"open" if is_open(other.fileno()) else b"closed"]) == b"closed"


def test_work_that_fails_gives_no_file():
    assert produced(lambda: [1 / 0]) is None


def test_a_lack_of_temporary_files_fails_only_that_work(monkeypatch, caplog):
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
    assert produced(lambda: [b"x"]) is None
    assert "cannot make a file for a test" in caplog.text
