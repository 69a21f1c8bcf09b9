"""A protocol, a subscriber and a control command each attach in one place."""

import pytest

from roundlot.engine.reasons import Reason
from roundlot.gateway.state import commands as c
from roundlot.gateway.state.reporter import Liquidity, Reporter
from roundlot.protocol.rejects import Reject
from tests.support.orders import cancel, cancel5, enter, enter5


class Copy(Reporter):
    def __init__(self):
        self.heard = []

    def accepted(self, order):
        self.heard.append(("accepted", order.shares))

    def rejected(self, order, reject, forced_code):
        self.heard.append(("rejected", reject))

    def executed(self, order, shares, price, liquidity, match):
        self.heard.append(("executed", shares, liquidity))

    def canceled(self, order, shares, reason):
        self.heard.append(("canceled", shares, reason))


@pytest.mark.parametrize(
    ("port", "order", "withdraw", "names"),
    [("alice", enter, cancel, ["A", "B"]), ("carol", enter5, cancel5, [1, 2])],
)
def test_a_subscriber_hears_the_same_from_any_protocol(rig, bob, port, order, withdraw, names):
    client, copy = rig.login(port), Copy()
    rig.state.ports[port].subscribe(copy)
    client.send(order(names[0], "B", 300, "10.00"), order(names[1], "B", 0, "10.00"))
    bob.send(enter("X", "S", 100, "10.00"))
    assert [report.type for report in client.send(withdraw(names[0]))] == ["E", "C"]
    assert copy.heard == [
        ("accepted", 300),
        ("rejected", Reject.SHARES),
        ("executed", 100, Liquidity.ADDED_IMPROVING_NBBO),
        ("canceled", 200, Reason.REQUESTED),
    ]


@pytest.mark.parametrize(
    ("command", "stored"),
    [
        (c.Expire(), '{"command":"expire"}'),
        (
            c.AwayQuote("A", None, 5, origin="x"),
            '{"command":"away_quote","symbol":"A","bid":null,"ask":5,"origin":"x"}',
        ),
        (c.Configure(), '{"command":"configure","symbols":{},"ports":{},"live":{}}'),
        (
            c.StartDay(session="S", revision=2, origin="x"),
            '{"command":"start_day","symbols":{},"ports":{},"live":{},'
            '"session":"S","revision":2,"origin":"x"}',
        ),
    ],
)
def test_a_command_is_stored_as_its_json(command, stored):
    assert c.encode(command) == stored.encode()
    assert c.decode(stored.encode()) == command
