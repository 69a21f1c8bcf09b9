"""MoldUDP64 1.00 carries numbered messages over UDP.

A packet is a header and `count` length-prefixed blocks. Numbers count messages, not packets.
A count of 0 is a heartbeat and 0xFFFF ends the session; both carry the next number to come.
A re-request is a bare header whose count is the number of messages wanted.
"""

from typing import Final, NamedTuple

from librt.strings import BytesWriter, read_u16_be, read_u64_be, write_u16_be, write_u64_be

from roundlot.protocol.framing import ProtocolError, frame_end, payloads

__all__ = ["Packet", "decode", "request"]

HEADER_BYTES: Final = 20
MAX_PACKET_BYTES: Final = 1472  # a 1,500-byte Ethernet payload less the IP and UDP headers
END_OF_SESSION: Final = 0xFFFF


class Packet(NamedTuple):
    session: str
    sequence: int
    messages: list[bytes]
    end_of_session: bool


def decode(datagram: bytes) -> Packet:
    session, sequence, count = decode_header(datagram)
    messages = payloads(datagram[HEADER_BYTES:])
    if len(messages) != (0 if count == END_OF_SESSION else count):
        raise ProtocolError(f"a MoldUDP64 packet counts {count} messages but has {len(messages)}")
    return Packet(session.decode("latin-1").strip(" "), sequence, messages, count == END_OF_SESSION)


def decode_header(datagram: bytes) -> tuple[bytes, int, int]:
    if len(datagram) < HEADER_BYTES:
        raise ProtocolError(f"a MoldUDP64 packet of {len(datagram)} bytes has no whole header")
    return datagram[:10], int(read_u64_be(datagram, 10)), int(read_u16_be(datagram, 18))


def request(session: str, sequence: int, count: int) -> bytes:
    """Asks for `count` messages from `sequence` on. The answer is one packet, so may be short."""
    if len(session) > 10:
        raise ProtocolError(f"the MoldUDP64 session {session!r} is longer than 10 characters")
    return encode(session.encode("latin-1").ljust(10), sequence, count)


def encode(session: bytes, sequence: int, count: int, blocks: bytes = b"") -> bytes:
    out = BytesWriter()
    out.write(session)
    write_u64_be(out, sequence)
    write_u16_be(out, count)
    out.write(blocks)
    return out.getvalue()


def fill(blocks: bytes, start: int, most: int) -> tuple[int, int]:
    """How many blocks from offset `start` fit one packet, up to `most`, and where they end."""
    room_end = start + MAX_PACKET_BYTES - HEADER_BYTES
    count, end = 0, start
    while end < len(blocks) and count < most:
        following = frame_end(blocks, end)
        if following > room_end:
            break
        count, end = count + 1, following
    return count, end
