"""Input comes from a file or standard input, and is unpacked on the way if it is gzip."""

import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.support.plural import counted

BLOCK_BYTES = 1 << 17

_GZIP = b"\x1f\x8b"
_GZIP_WINDOW = 31
_OTHER_PACKERS = {
    b"PK\x03\x04": "zip",
    b"BZh": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x04\x22\x4d\x18": "lz4",
}


def place(offset: int, count: int, unit: str) -> str:
    return f"at byte {offset:,}, after {counted(count, unit)}"


class InputFile(ExitStack):
    """An input file never seeks, or waits for more than was asked for, so a live pipe works.

    Damaged gzip ends the bytes early and sets `damage`: what came before is still good.
    """

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.name = "standard input" if str(path) == "-" else str(path)
        self.damage = ""
        self._held = b""
        self._at = 0
        self._blocks = self._read(path)
        try:
            self._unpack()
        except VenueError:
            self.close()
            raise

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end."""
        while len(self._held) - self._at < size and (block := next(self._blocks, b"")):
            self._held, self._at = self._held[self._at :] + block, 0
        return self._held[self._at : self._at + size]

    def read(self, size: int) -> bytes:
        data = self.peek(size)
        self._at += len(data)
        return data

    def block(self) -> bytes:
        """Whatever is ready, which is nothing only at the end."""
        data, self._held, self._at = self._held[self._at :], b"", 0
        return data or next(self._blocks, b"")

    def _unpack(self) -> None:
        if self.peek(2) == _GZIP:
            self._blocks = self._inflate(self.block(), self._blocks)
        for magic, packer in _OTHER_PACKERS.items():
            if self.peek(5).startswith(magic):
                raise VenueError(f"{self.name} is packed with {packer}; unpack it, or use gzip")

    def _read(self, path: Path) -> Iterator[bytes]:
        try:
            file = sys.stdin.buffer if str(path) == "-" else self.enter_context(path.open("rb"))
            while block := file.read1(BLOCK_BYTES):  # type: ignore[union-attr]
                yield block
        except OSError as error:
            raise VenueError(f"{self.name}: cannot read it: {error.strerror}") from None

    def _inflate(self, packed: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
        # Not gzip.open, whose reader drops what it has unpacked when it meets a cut.
        member = zlib.decompressobj(_GZIP_WINDOW)
        while True:
            try:
                block = member.decompress(packed, BLOCK_BYTES)
            except zlib.error as error:
                self.damage = f"its gzip data is damaged ({str(error).rpartition(': ')[2]})"
                return
            if block:
                yield block
            if member.eof:  # another may follow, as after `cat a.gz b.gz`, or padding
                packed = member.unused_data.lstrip(b"\0")
                while not packed:
                    if not (packed := next(rest, b"")):
                        return
                    packed = packed.lstrip(b"\0")
                member = zlib.decompressobj(_GZIP_WINDOW)
                continue
            packed = member.unconsumed_tail
            if not packed and not block and not (packed := next(rest, b"")):
                self.damage = "its gzip data is cut short"
                return
