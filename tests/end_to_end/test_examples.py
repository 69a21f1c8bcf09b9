"""Every shipped scenario over the wire, judged from OUCH replies. Each case has its own symbol."""

from collections import Counter
from functools import partial

import pytest

from roundlot.engine import Peg, Reason
from roundlot.protocol.prices import to_text
from roundlot.tools.scenario.run import run
from roundlot.tools.scenario.steps import Away, Halt, PriceTest, TradeNow
from roundlot.tools.scenario.terms import NewOrder
from tests.support.config import PASSWORD
from tests.support.process import ADMIN
from tests.support.rig import Rig
from tests.tools.scenario.cases import CASES
from tests.tools.scenario.wire import Connection, Trader, port_settings

BY_SYMBOL = {f"CASE{number}": case for number, case in enumerate(CASES)}
SYMBOLS = {
    symbol: {"rulebook": rulebook, "round_lot": scenario.round_lot}
    | ({"tick": to_text(scenario.tick)} if scenario.tick else {})
    for symbol, (scenario, rulebook) in BY_SYMBOL.items()
}
PROTOCOLS = ["ouch42", "ouch50"]


def _key(terms, protocol):
    return tuple(port_settings(terms, protocol).items())


ORDERS = {step.action for s, _ in CASES for step in s.steps if isinstance(step.action, NewOrder)}
SETTINGS = sorted({_key(terms, protocol) for terms in ORDERS for protocol in PROTOCOLS})
PORTS = {
    f"P{number}": {"listen": "127.0.0.1:0", "username": f"P{number}", "password": PASSWORD}
    | dict(settings)
    for number, settings in enumerate(SETTINGS)
}


def play_all(venue, protocol_of, operate):
    connections = {
        settings: Connection(venue.login(name), dict(settings))
        for name, settings in zip(PORTS, SETTINGS, strict=True)
    }

    def connection_for(scenario, terms):
        sends_trade_now = any(step.action == TradeNow(terms.name) for step in scenario.steps)
        return connections[_key(terms, "ouch42" if sends_trade_now else protocol_of(terms))]

    for symbol, (scenario, rulebook) in BY_SYMBOL.items():
        trader = Trader(symbol, partial(connection_for, scenario), partial(operate, symbol))
        judge(trader, run(scenario, rulebook), f"{scenario.title}, on {rulebook}")


def judge(trader, in_engine, case):
    """The engine's run fills in the steps, and the other orders, that the file does not state."""
    assert in_engine.passed, case
    for result in in_engine.results:
        where = f"{case}: {result.step.action}"
        reported = [o for o in result.outcomes if o.kind not in ("rest", "open")]
        heard = trader.play(result.step.action)
        # Replies on different connections have no order between them.
        assert sorted(heard, key=_whose) == sorted(reported, key=_whose), where

        at_midpoint = {s.event.order for s in result.sentences if Reason.AT_MIDPOINT in s.reasons}
        for name, last in {outcome.order: outcome for outcome in result.outcomes}.items():
            order = trader.orders[name]
            if last.kind in ("rest", "open"):
                later = result.outcomes[result.outcomes.index(last) :]
                taken = sum(outcome.shares for outcome in later if outcome.resting == name)
                assert order.open == last.shares - taken, where
            if last.kind == "rest":
                # OUCH tells of neither a shrinking minimum nor a move with the midpoint.
                assert min(order.minimum, order.open) == last.minimum, where
                if order.terms.peg is not Peg.NONE or last.price is None:
                    assert order.price == order.terms.limit, where
                elif name not in at_midpoint:
                    assert order.price == last.price, where

    left = Counter()
    for entry in in_engine.book:
        left[entry.order] += entry.shares
    assert {name: order.open for name, order in trader.orders.items() if order.open} == left, case


def _whose(outcome):
    return outcome.order


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_through_the_gateway(protocol):
    rig = Rig(symbols=SYMBOLS, ports=PORTS)

    def operate(symbol, action):
        match action:
            case Away(bid, ask):
                rig.operator.set_away_quote(symbol, bid, ask)
            case PriceTest(on):
                rig.operator.set_price_test(symbol, on)
            case Halt(halted):
                rig.operator.set_halted(symbol, halted, "")
        rig.loop.run()

    play_all(rig, lambda terms: protocol, operate)


def test_through_a_real_venue_with_both_protocols_in_each_book(serve):
    venue = serve(symbols=SYMBOLS, ports=PORTS, admin=ADMIN)

    def operate(symbol, action):
        route = {Away: "away-quote", PriceTest: "price-test", Halt: "halt"}[type(action)]
        body = vars(action)
        if isinstance(action, Away):
            body = {side: price and to_text(price) for side, price in body.items()}
        assert venue.api("PUT", f"/api/symbols/{symbol}/{route}", body)[0] == 200

    play_all(venue, lambda terms: PROTOCOLS[ord(terms.name) % 2], operate)
