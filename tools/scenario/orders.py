"""Turns an order's plain terms into the engine's Order, as a port would."""

from roundlot.engine import Order, TimeInForce
from roundlot.gateway.state.order import firm_number
from roundlot.tools.scenario.terms import NewOrder


def engine_order(terms: NewOrder, round_lot: int = 100) -> Order:
    minimum = terms.minimum
    if terms.round_down and minimum > round_lot:
        minimum -= minimum % round_lot
    return Order(
        terms.side,
        terms.shares,
        terms.limit,
        name=terms.name,
        time_in_force=terms.time_in_force,
        lifetime_s=terms.lifetime_s if terms.time_in_force is TimeInForce.TIMED else 0,
        displayed=terms.displayed,
        minimum=minimum,
        each=terms.each,
        cancel_remainder=terms.cancel_remainder,
        peg=terms.peg,
        iso=terms.iso,
        routable=terms.routable,
        post_only=terms.post_only,
        cancel_if_locking=terms.cancel_if_locking,
        max_floor=terms.max_floor,
        stop_price=terms.stop_price,
        firm=firm_number(terms.firm),
        self_match=terms.self_match,
    )
