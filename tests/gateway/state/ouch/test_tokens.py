import random

import pytest

from roundlot.gateway.state.ouch.tokens import UsedTokens

ORDERS = {
    "rising": lambda n, pick: b"%014d" % n,
    "falling": lambda n, pick: b"%014d" % (10**6 - n),
    "unpadded": lambda n, pick: b"%-14d" % n,
    "two letters": lambda n, pick: bytes(pick.choices(b"AB", k=14)),  # these straddle each other
    "any bytes": lambda n, pick: pick.randbytes(14),
}


@pytest.mark.parametrize("order", ORDERS)
def test_it_agrees_with_a_set_across_restores(order):
    pick, used, plain = random.Random(1), UsedTokens(), set()
    for number in range(3000):
        token = ORDERS[order](pick.choice([number, number, pick.randrange(number + 50)]), pick)
        assert (token in used, used.add(token)) == (token in plain, token not in plain)
        plain.add(token)
        if number % 700 == 0:
            pages, used = used.pages(), UsedTokens()
            for page in pages:
                used.restore(bytes(page))
    assert all(token in used for token in plain)
    assert sum(map(len, used.pages())) == 14 * len(plain)
    assert max(map(len, used.pages())) <= 14 * 64
