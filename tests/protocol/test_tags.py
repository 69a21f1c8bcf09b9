import pytest

from roundlot.protocol import ProtocolError
from roundlot.protocol.ouch50 import TAGS, decode_tags, encode_tags

TAGS_BY_SIZE = {
    1: [4, 6, 10, 12, 16, 17, 18, 25, 27, 28, 29, 200, 202],
    2: [24, 30],
    4: [2, 3, 5, 7, 11, 13, 14, 15, 22, 26],
    8: [1, 9, 23, 201],
}


def test_sizes():
    sizes = {tag: size for size, tags in TAGS_BY_SIZE.items() for tag in tags}
    assert {tag: field.sizeof() for tag, (_, field) in TAGS.items()} == sizes


@pytest.mark.parametrize(
    ("appendage", "tags"),
    [
        (b"", {}),
        (b"\x05\x02LIME", {"firm": "LIME"}),
        (b"\x02\x0cP\x05\x03\0\0\1\0", {"post_only": "P", "minimum": 256}),
        (b"\x05\x07\xff\xff\xff\x9c", {"peg_offset": -100}),
        (b"\x03\x4d\0\1\x01\x4e", {"tag_77": b"\0\1", "tag_78": b""}),
    ],
)
def test_round_trip(appendage, tags):
    assert (decode_tags(appendage), encode_tags(tags)) == (tags, appendage)


@pytest.mark.parametrize(
    ("appendage", "error"),
    [
        (b"\x05\x02LIM", "do not fill it exactly"),
        (b"\x05\x02LIME\x02", "do not fill it exactly"),
        (b"\x00", "do not fill it exactly"),
        (b"\x04\x02LIM", "tag 2 has 3 bytes, not 4"),
        (b"\x02\x0cP\x02\x0cN", "tag 12 is repeated"),
    ],
)
def test_a_bad_appendage(appendage, error):
    with pytest.raises(ProtocolError, match=error):
        decode_tags(appendage)


@pytest.mark.parametrize(
    "tags",
    [
        {"colour": "R"},
        {"minimum": -1},
        {"firm": 5},
        {"firm": "LIMES"},
        {"tag_300": b""},
        {"tag_77": 1},
        {"tag_77": bytes(255)},
    ],
)
def test_a_bad_tag(tags):
    with pytest.raises(ProtocolError, match=r"is not an OUCH 5\.0 tag and value"):
        encode_tags(tags)
