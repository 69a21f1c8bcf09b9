"""SoupBinTCP, MoldUDP64 and BinaryFILE all put their messages in frames.

A frame is a big-endian 16-bit length, which does not count itself, and that many bytes.
"""

from librt.strings import read_u16_be
from mypy_extensions import i64


class ProtocolError(ValueError):
    """Bytes or fields that the protocol does not allow."""


def frame(payload: bytes) -> bytes:
    return len(payload).to_bytes(2, "big") + payload


def frame_end(frames: bytes, at: i64) -> i64:
    """The offset just past the frame that starts at `at`."""
    return at + 2 + i64(read_u16_be(frames, at))


def skip(frames: bytes, count: int) -> int:
    """The offset just past the first `count` frames."""
    at = 0
    for _ in range(count):
        at = frame_end(frames, at)
    return at


def payloads(frames: bytes, header: int = 2) -> list[bytes]:
    """What each frame holds after its first `header` bytes."""
    found: list[bytes] = []
    at = 0
    while at < len(frames):
        end: i64 = frame_end(frames, at) if at + 2 <= len(frames) else at + 2
        if end > len(frames):
            raise ProtocolError(f"the frame at byte {at} is cut short")
        found.append(frames[at + header : end])
        at = end
    return found


def letter(code: int) -> str:
    """A type byte as it is safe to print."""
    return f"'{chr(code)}'" if 32 < code < 127 else f"0x{code:02X}"
