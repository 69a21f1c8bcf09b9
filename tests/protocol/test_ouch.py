import pytest

from roundlot.protocol.ouch import UserRef, parse_user_ref
from roundlot.protocol.rejects import CODES, Reject, words_for


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("17", UserRef(17)),
        ("0:17", UserRef(17)),
        ("3:17", UserRef(17, 3)),
        ("3/17", UserRef(17, 3)),
        ("255/4294967295", UserRef(2**32 - 1, 255)),
        *[(bad, None) for bad in ("", "A1", "256/1", "4294967296", "3/", "1/2/3", "-1", "\u0661")],
    ],
)
def test_an_ouch50_order_is_spelt_either_way(text, expected):
    assert parse_user_ref(text) == expected


def test_every_reject_has_its_codes():
    assert set(CODES) == set(Reject)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("c", "risk: restricted symbol"),
        (0x22, "risk: restricted symbol"),
        ("a", "port disabled"),
        (0x02, "closed"),
        ("O", "other"),
        ("Z", "invalid shares"),
        ("X", "invalid price"),
        (0x26, "risk: fat finger"),
        (0x24, "risk: order type"),
        ("?", "other"),
    ],
)
def test_a_code_reads_as_the_venue_meant_it(code, words):
    assert words_for(code) == words
