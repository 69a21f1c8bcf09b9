"""The faults that change what happens to a port's orders. A port that has none has no Faults."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final, final

from roundlot.engine.admission import conform, objection
from roundlot.engine.order import Order, Side, TimeInForce
from roundlot.engine.prices import MARKET, NO_RANK
from roundlot.engine.reasons import Reason
from roundlot.engine.sweep import Fill, Sweep
from roundlot.gateway.state.ouch.codes import REJECTS_BY_NAME, Reject
from roundlot.gateway.state.ouch.tokens import TOKEN_BYTES
from roundlot.gateway.state.protocol import ClientOrder
from roundlot.gateway.state.reports import opened
from roundlot.gateway.state.settings import OTHER_SIDE

if TYPE_CHECKING:
    from roundlot.gateway.state.port import Port

FILLS: Final = ("fill_on_cancel", "fill_on_replace")
# The connection carries these out. They are counted here so that a restart does not repeat one.
DISCONNECTS: Final = ("disconnect_before_ack", "disconnect_mid_frame")
COUNTED: Final = ["reject_orders", *FILLS, *DISCONNECTS]


@final
class OrderFaults:
    def __init__(self, port: Port, ports: dict[str, Port]) -> None:
        self._port = port
        self._ports = ports
        self.terms: dict[str, Any] = {}
        self.left: dict[str, int] = dict.fromkeys(COUNTED, 0)

    def configure(self, terms: dict[str, Any]) -> None:
        """A count starts again only if it has changed."""
        for fault in COUNTED:
            if terms.get(fault) != self.terms.get(fault):
                self.left[fault] = terms.get(fault, 0)
        self.terms = terms

    def rearm(self) -> None:
        self.left = {fault: self.terms.get(fault, 0) for fault in COUNTED}

    def spend(self, fault: str) -> bool:
        """Whether there was one left."""
        if not self.left[fault]:
            return False
        self.left[fault] -= 1
        return True

    def enter(self, order: ClientOrder) -> None:
        """Stands in for the engine's `enter`."""
        if self.spend("reject_orders"):
            self._reject(order, self.terms.get("reject_code", "other"))
            return
        if "dead_ioc" in self.terms and self._finds_nothing(order):
            self._port.dead_ioc = order
        self._port.engine.enter(order.book, order)
        self._port.dead_ioc = None

    def _reject(self, order: ClientOrder, code: int | str) -> None:
        if isinstance(code, str) and code in REJECTS_BY_NAME:
            order.dialect.rejected(order, REJECTS_BY_NAME[code])
        else:
            self._port.count_reject(Reject.OTHER)
            order.dialect.write_rejected(order, ord(code) if isinstance(code, str) else code)

    def _finds_nothing(self, order: Order) -> bool:
        """Accepted is written before an order trades, so this looks ahead."""
        if not order.immediate or order.stop_price:
            return False
        conform(order)
        if objection(order) is not None:
            return False
        order.remaining = order.shares
        order.cap = MARKET if order.limit == MARKET else order.limit * order.sign
        return not self._port.engine.matcher.plan(order, True).fills

    def before_cancel(self, order: ClientOrder, shares: int) -> None:
        if shares < order.done + order.open_shares:  # else it is a resend, with nothing to cut
            self._fill(order, "fill_on_cancel")

    def before_replace(self, order: ClientOrder) -> bool:
        """Whether anything is left to replace."""
        self._fill(order, "fill_on_replace")
        return order.open_shares > 0

    def _fill(self, order: ClientOrder, fault: str) -> None:
        """The trade is planned here and not by the matcher, which would meet others first."""
        if order.book.halted or order.rank == NO_RANK or not self.spend(fault):
            return
        wanted: int = self.terms.get("fill_shares", order.open_shares)
        shares = min(max(wanted, order.minimum), order.open_shares)
        incoming = self._other_side(order, shares)
        sweep = Sweep(incoming, True)
        sweep.fills = []
        for resting in [*(order.parts or []), order]:
            taken = min(shares, resting.remaining)
            if taken:
                sweep.fills.append(Fill(resting, taken, order.rank, Reason.AT_RESTING_PRICE))
                shares -= taken
        matcher = self._port.engine.matcher
        matcher.carry_out(incoming, sweep, 0)
        matcher.settle(order.book)

    def _other_side(self, order: Order, shares: int) -> ClientOrder:
        """An accepted IOC, whose token is the number of the match that it is about to make."""
        port = self._ports[OTHER_SIDE]
        token = str(port.engine.matcher.last_match + 1).encode().ljust(TOKEN_BYTES)
        side = Side.SELL if order.sign > 0 else Side.BUY
        incoming = port.new_order(port.ouch42, token, side, shares, abs(order.rank))
        incoming.book, incoming.firm = order.book, port.settings.firm
        incoming.time_in_force, incoming.remaining = TimeInForce.IOC, shares
        incoming.cap = -order.rank
        port.engine.resting.new_reference(incoming)
        opened(incoming)
        port.ouch42.accepted(incoming)
        return incoming
