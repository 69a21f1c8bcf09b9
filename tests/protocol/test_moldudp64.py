import pytest

from roundlot.protocol import ProtocolError, moldudp64
from roundlot.protocol.framing import frame, skip
from roundlot.protocol.moldudp64 import Packet

HEAD = b"000010059B\0\0\0\0\0\0\1\2"


@pytest.mark.parametrize(
    ("rest", "messages", "ended"),
    [
        (b"\0\3\0\2ab\0\0\0\1c", [b"ab", b"", b"c"], False),
        (b"\0\0", [], False),
        (b"\xff\xff", [], True),
    ],
)
def test_data_heartbeat_and_end_of_session(rest, messages, ended):
    assert moldudp64.decode(HEAD + rest) == Packet("000010059B", 258, messages, ended)
    count = 0xFFFF if ended else len(messages)
    assert moldudp64.encode(b"000010059B", 258, count, rest[2:]) == HEAD + rest


@pytest.mark.parametrize(
    ("rest", "error"),
    [
        (b"\0", "19 bytes has no whole header"),
        (b"\0\2\0\1a", "counts 2 messages but has 1"),
        (b"\0\0\0\1a", "counts 0 messages but has 1"),
        (b"\0\1\0\2a", "cut short"),
        (b"\0\1\0\1a\0", "cut short"),
    ],
)
def test_a_damaged_packet(rest, error):
    with pytest.raises(ProtocolError, match=error):
        moldudp64.decode(HEAD + rest)


def test_a_request():
    assert moldudp64.request("000010059B", 258, 7) == HEAD + b"\0\7"
    assert moldudp64.request("DAY", 258, 7)[:10] == b"DAY       "
    with pytest.raises(ProtocolError, match="longer than 10"):
        moldudp64.request("ELEVEN CHAR", 1, 1)


def test_a_packet_takes_whole_blocks_up_to_1472_bytes():
    blocks = frame(bytes(31)) * 50  # 44 of these fill a packet to its last byte
    assert moldudp64.fill(blocks, 0, 65534) == (44, 1452)
    assert moldudp64.fill(blocks, 1452, 65534) == (6, len(blocks))
    assert moldudp64.fill(blocks, 33, 2) == (2, skip(blocks, 3))
    assert moldudp64.fill(frame(bytes(32)) + blocks, 0, 65534) == (43, 1420)
