"""OUCH 5.0 for one port: messages to orders, and events to messages.

UserRefNums must rise through the day, separately for each UserRefIdx. A request whose number does
not is taken for a resend and gets no answer. A tag that a Replace leaves out is inherited.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from roundlot.engine.order import Order, SelfMatch, Side, TimeInForce
from roundlot.engine.prices import MARKET
from roundlot.engine.reasons import Reason
from roundlot.gateway.venue import tags
from roundlot.gateway.venue.codes import (
    BLANK_FIRM,
    Reject,
    capacity_code,
    is_printable,
    side_code,
    side_of,
)
from roundlot.gateway.venue.dialect import ClientOrder, Dialect
from roundlot.protocol.flat import ouch50 as wire
from roundlot.protocol.ouch50 import INBOUND

if TYPE_CHECKING:
    from roundlot.gateway.venue.port import Port

_NUMBER: Final = 0xFFFFFFFF  # the UserRefNum within a `user_ref`
_DAY_S: Final = 86_400
_ALSO_MARKET: Final = {2_000_000_000, 2**32 - 1, 2**63 - 1, 2**64 - 1}
_NO_CL_ORD_ID: Final = b"              "
_STRATEGY_CODES: Final = {
    SelfMatch.DECREMENT: ord("D"),
    SelfMatch.CANCEL_OLDEST: ord("O"),
    SelfMatch.CANCEL_NEWEST: ord("W"),
}


@final
class Ouch50(Dialect):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self.consumed = [0] * 256  # the highest UserRefNum, by UserRefIdx
        self.disabled_firms: set[int] = set()
        self._open: dict[int, ClientOrder] = {}

    def handle(self, data: bytes, at: int, end: int) -> bool:
        if not wire.inbound_fits(data, at, end):
            return False
        kind = data[at]
        if kind == ord("O"):
            self._enter(wire.EnterOrder(data, at, end))
        elif kind == ord("X"):
            self._cancel(wire.CancelOrder(data, at, end))
        elif kind == ord("U"):
            self._replace(wire.ReplaceOrder(data, at, end))
        elif kind == ord("M"):
            self._modify(wire.ModifyOrder(data, at, end))
        elif kind == ord("Q"):
            self._query(wire.AccountQuery(data, at, end))
        elif kind == ord("C"):
            self._mass_cancel(wire.MassCancel(data, at, end))
        else:  # Disable and Enable have one layout
            self._set_enabled(wire.EnableOrderEntry(data, at, end), kind == ord("E"))
        return True

    def fault(self, message: bytes) -> str:
        return INBOUND.fault(message)

    def _is_new(self, user_ref: int) -> bool:
        return user_ref & _NUMBER > self.consumed[user_ref >> 32]

    def _consume(self, user_ref: int) -> None:
        self.consumed[user_ref >> 32] = user_ref & _NUMBER

    def _new_order(
        self, user_ref: int, cl_ord_id: bytes, side: Side | None, shares: int, price: int
    ) -> ClientOrder:
        limit = MARKET if price >= 2_000_000_000 and price in _ALSO_MARKET else price
        order = self.port.new_order(
            self, cl_ord_id, Side.BUY if side is None else side, shares, limit
        )
        order.user_ref = user_ref
        return order

    def _enter(self, message: wire.EnterOrder) -> None:
        given = tags.parse(message.appendage)
        user_ref = _user_ref(message.user_ref, given)
        if not self._is_new(user_ref):
            return
        side = side_of(message.side)
        order = self._new_order(user_ref, message.cl_ord_id, side, message.shares, message.price)
        order.capacity_code = capacity_code(message.capacity)
        reject = self._set_terms(order, message.time_in_force, message.display, message.iso, given)
        firm = tags.number(given[tags.FIRM]) if given and tags.FIRM in given else BLANK_FIRM
        if side is None:
            reject = Reject.SIDE
        elif self.disabled_firms and self.port.firm_or_default(firm) in self.disabled_firms:
            reject = Reject.FIRM
        self.port.enter(order, message.stock, firm, message.cross_type, reject)

    def _replace(self, message: wire.ReplaceOrder) -> None:
        given = tags.parse(message.appendage)
        old = self._open.get(_user_ref(message.existing_user_ref, given))
        user_ref = _user_ref(message.user_ref, given)
        if old is None or not self._is_new(user_ref):
            return
        side: Side | None = old.side
        if given is not None and (given or old.tags):
            inherited = dict(tags.held_by(old))
            if not old.stop_price:  # it has been triggered
                inherited.pop(tags.STOP_PRICE, None)
            if not self.port.settings.min_qty_override:  # it was allowed then, but is not now
                inherited.pop(tags.MIN_QTY_MODE, None)
            given = inherited | given
            if tags.SIDE in given:
                side = side_of(given.pop(tags.SIDE)[0])
        new = self._new_order(user_ref, message.cl_ord_id, side, message.shares, message.price)
        new.minimum, new.self_match = old.entered_minimum, old.self_match
        invalid = self._set_terms(new, message.time_in_force, message.display, message.iso, given)
        if old.mpid in self.disabled_firms:
            self.rejected(new, Reject.FIRM)
        else:
            self.port.replace(old, new, Reject.SIDE if side is None else invalid)

    def _set_terms(
        self, order: ClientOrder, life: int, display: int, iso: int, given: tags.Tags | None
    ) -> Reject | None:
        """The terms that Enter and Replace share."""
        if life == ord("0"):
            order.time_in_force = TimeInForce.MARKET_HOURS
        elif life == ord("3"):
            order.time_in_force = TimeInForce.IOC
        elif life == ord("6"):
            order.time_in_force = TimeInForce.TIMED
        elif life != ord("5"):
            return Reject.OTHER
        if display != ord("Y") and display != ord("N") and display != ord("A"):
            return Reject.DISPLAY
        order.display_code, order.displayed = display, display != ord("N")
        order.iso_code, order.iso = iso, iso == ord("Y")
        if given is None or not (order.iso or iso == ord("N")) or not is_printable(order.token):
            return Reject.OTHER
        reject = tags.apply(order, given, self.port.settings.min_qty_override) if given else None
        if order.time_in_force is TimeInForce.TIMED and not 0 < order.lifetime_s < _DAY_S:
            return Reject.OTHER
        return reject

    def _named(self, number: int, appendage: bytes) -> ClientOrder | None:
        return self._open.get(_user_ref(number, tags.parse(appendage)))

    def _cancel(self, message: wire.CancelOrder) -> None:
        order = self._named(message.user_ref, message.appendage)
        if order is not None:
            self.port.engine.cancel(order, message.shares)

    def _modify(self, message: wire.ModifyOrder) -> None:
        order, side = self._named(message.user_ref, message.appendage), side_of(message.side)
        if order is not None and side is not None:
            self.port.modify(order, side, message.shares)

    def _query(self, message: wire.AccountQuery) -> None:
        user_ref = _user_ref(0, tags.parse(message.appendage))
        following = min(self.consumed[user_ref >> 32] + 1, _NUMBER)
        out, now = self.outbox.next(), self.batch.timestamp
        wire.write_account_query_response(out, now, following, _channel(user_ref))

    def _take_request(self, number: int, given: tags.Tags | None) -> bool:
        """Consumes the number of a request about a firm, and says whether to carry it out."""
        user_ref = _user_ref(number, given)
        if not self._is_new(user_ref):
            return False
        self._consume(user_ref)
        if given is None:
            self._reject(user_ref, _NO_CL_ORD_ID, Reject.OTHER)
        return given is not None

    def _mass_cancel(self, message: wire.MassCancel) -> None:
        given = tags.parse(message.appendage)
        if not self._take_request(message.user_ref, given) or given is None:
            return
        out, now = self.outbox.next(), self.batch.timestamp
        wire.write_mass_cancel_response(
            out, now, message.user_ref, message.firm, message.stock, message.appendage
        )
        firm, every_symbol = self.port.firm_or_default(message.firm), message.stock.isspace()
        side, group = given.get(tags.SIDE), given.get(tags.GROUP_ID)
        chosen = [
            order
            for order in self.orders()
            if order.mpid == firm
            and (every_symbol or self.port.listings.stock(order.book) == message.stock)
            and (side is None or side_code(order.side) == side[0])
            and (group is None or tags.held_by(order).get(tags.GROUP_ID) == group)
        ]
        self.port.cancel(chosen, Reason.REQUESTED)

    def _set_enabled(self, message: wire.EnableOrderEntry, enabled: bool) -> None:
        if not self._take_request(message.user_ref, tags.parse(message.appendage)):
            return
        out, now, number = self.outbox.next(), self.batch.timestamp, message.user_ref
        if enabled:
            self.disabled_firms.discard(self.port.firm_or_default(message.firm))
            wire.write_enable_order_entry_response(
                out, now, number, message.firm, message.appendage
            )
        else:
            self.disabled_firms.add(self.port.firm_or_default(message.firm))
            wire.write_disable_order_entry_response(
                out, now, number, message.firm, message.appendage
            )

    def orders(self) -> list[ClientOrder]:
        return list(self._open.values())

    def remember(self, order: ClientOrder) -> None:
        self._open[order.user_ref] = order

    def forget(self, order: ClientOrder) -> None:
        del self._open[order.user_ref]

    def system_event(self, event: int) -> None:
        wire.write_system_event(self.outbox.next(), self.batch.timestamp, event)

    def accepted(self, order: ClientOrder) -> None:
        self._consume(order.user_ref)
        wire.write_accepted(
            self.outbox.next(),
            self.batch.timestamp,
            order.user_ref & _NUMBER,
            side_code(order.side),
            order.shares,
            self.port.listings.stock(order.book),
            order.price,
            _time_in_force(order),
            order.display_code,
            order.reference,
            order.capacity_code,
            order.iso_code,
            order.cross_code,
            ord("L"),
            order.token,
            tags.echo(order, False),
        )

    def rejected(self, order: ClientOrder, reject: Reject) -> None:
        self._consume(order.user_ref)
        self._reject(order.user_ref, order.token, reject)

    def _reject(self, user_ref: int, cl_ord_id: bytes, reject: Reject) -> None:
        out, now, code = self.outbox.next(), self.batch.timestamp, reject.value[1]
        wire.write_rejected(out, now, user_ref & _NUMBER, code, cl_ord_id, _channel(user_ref))

    def replaced(self, order: ClientOrder, token: bytes, user_ref: int) -> None:
        self._consume(order.user_ref)
        wire.write_replaced(
            self.outbox.next(),
            self.batch.timestamp,
            user_ref & _NUMBER,
            order.user_ref & _NUMBER,
            side_code(order.side),
            order.open_shares,
            self.port.listings.stock(order.book),
            order.price,
            _time_in_force(order),
            order.display_code,
            order.reference,
            order.capacity_code,
            order.iso_code,
            order.cross_code,
            ord("L"),
            order.token,
            tags.echo(order, True),
        )

    def modified(self, order: ClientOrder) -> None:
        out, now, ref = self.outbox.next(), self.batch.timestamp, order.user_ref
        side = side_code(order.side)
        wire.write_modified(out, now, ref & _NUMBER, side, order.open_shares, _channel(ref))

    def requeued(self, order: ClientOrder) -> None:
        out, now, ref = self.outbox.next(), self.batch.timestamp, order.user_ref
        wire.write_priority_update(
            out, now, ref & _NUMBER, order.price, order.display_code, order.reference, _channel(ref)
        )

    def refreshed(self, order: ClientOrder, part: Order) -> None:
        out, now, ref = self.outbox.next(), self.batch.timestamp, order.user_ref
        appendage = tags.element(tags.SECONDARY_REFERENCE, part.reference.to_bytes(8, "big"))
        appendage += tags.element(tags.DISPLAY_SHARES, part.remaining.to_bytes(4, "big"))
        wire.write_restated(out, now, ref & _NUMBER, ord("R"), appendage + _channel(ref))

    def executed(self, order: ClientOrder, shares: int, price: int, flag: int, match: int) -> None:
        out, now, ref = self.outbox.next(), self.batch.timestamp, order.user_ref
        wire.write_executed(out, now, ref & _NUMBER, shares, price, flag, match, _channel(ref))

    def canceled(self, order: ClientOrder, shares: int, code: int) -> None:
        out, now, ref = self.outbox.next(), self.batch.timestamp, order.user_ref
        wire.write_canceled(out, now, ref & _NUMBER, shares, code, _channel(ref))

    def prevented(
        self, order: ClientOrder, removed: int, shares: int, price: int, flag: int
    ) -> None:
        if tags.held_by(order).get(tags.AIQ_STRATEGY) == b"Y":
            self.canceled(order, removed, ord("Q"))
            return
        out, now, ref = self.outbox.next(), self.batch.timestamp, order.user_ref
        strategy = _STRATEGY_CODES.get(order.self_match, ord("N"))
        wire.write_aiq_canceled(
            out, now, ref & _NUMBER, removed, ord("Q"), shares, price, flag, strategy, _channel(ref)
        )

    def broken(self, token: bytes, user_ref: int, match: int, code: int) -> None:
        out, now = self.outbox.next(), self.batch.timestamp
        wire.write_broken_trade(
            out, now, user_ref & _NUMBER, match, code, token, _channel(user_ref)
        )


def _user_ref(number: int, given: tags.Tags | None) -> int:
    if given and tags.USER_REF_IDX in given:
        return given[tags.USER_REF_IDX][0] << 32 | number
    return number


def _channel(user_ref: int) -> bytes:
    """The appendage of a short report: empty, as Nasdaq's is, unless a UserRefIdx must go back."""
    return tags.element(tags.USER_REF_IDX, bytes([user_ref >> 32])) if user_ref >> 32 else b""


def _time_in_force(order: ClientOrder) -> int:
    if order.time_in_force is TimeInForce.SYSTEM_HOURS:
        return ord("5")
    if order.time_in_force is TimeInForce.MARKET_HOURS:
        return ord("0")
    return ord("3") if order.immediate else ord("6")
