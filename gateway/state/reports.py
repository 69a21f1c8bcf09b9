"""Turns each engine event into its owner's private report and the feed's public message."""

from typing import cast, final

from mypy_extensions import i64

from roundlot.engine.listener import Listener
from roundlot.engine.order import Order, Peg
from roundlot.engine.reasons import Reason
from roundlot.gateway.state.itch import FeedWriter
from roundlot.gateway.state.ouch.codes import CANCELS, REJECTS
from roundlot.gateway.state.protocol import ClientOrder


@final
class Reports(Listener):
    def __init__(self, feed: FeedWriter) -> None:
        self._feed = feed
        self._attribution_changed = False

    def accepted(self, order: Order, reason: Reason) -> None:
        client = cast(ClientOrder, order)
        opened(client)
        client.dialect.accepted(client)

    def rejected(self, order: Order, reason: Reason) -> None:
        client = cast(ClientOrder, order)
        client.dialect.rejected(client, REJECTS[reason])

    def replaced(self, old: Order, new: Order, kept_priority: bool) -> None:
        previous, live = cast(ClientOrder, old), cast(ClientOrder, new)
        token, user_ref = previous.token, previous.user_ref
        self._attribution_changed = previous.attributed != live.attributed
        _closed(previous)
        if kept_priority:
            previous.token, previous.user_ref, previous.tags = live.token, live.user_ref, live.tags
            live = previous
        opened(live)
        live.dialect.port.account(old)
        live.dialect.replaced(live, token, user_ref)

    def modified(self, order: Order) -> None:
        client = cast(ClientOrder, order)
        client.dialect.modified(client)
        client.dialect.port.account(client)

    def requeued(self, order: Order, reason: Reason) -> None:
        client = cast(ClientOrder, order)
        client.dialect.requeued(client)

    def refreshed(self, order: Order, part: Order) -> None:
        client = cast(ClientOrder, order)
        client.dialect.refreshed(client, part)

    def traded(
        self, resting: Order, incoming: Order, shares: i64, price: i64, match: i64, reason: Reason
    ) -> None:
        maker, taker = cast(ClientOrder, resting.owner), cast(ClientOrder, incoming)
        maker.dialect.executed(maker, shares, price, _added(resting), match)
        taker.dialect.executed(taker, shares, price, _removed(resting, incoming, price), match)
        self._feed.trade(resting, shares, price, match)
        maker.dialect.port.listings.last_prices[resting.book.locate - 1] = price
        _shrunk(maker)
        _shrunk(taker)

    def prevented(
        self, order: Order, resting: Order, removed: i64, shares: i64, price: i64
    ) -> None:
        client = cast(ClientOrder, order)
        flag = _added(resting) if order is resting.owner else _removed(resting, order, price)
        client.dialect.prevented(client, removed, shares, price, flag)
        _shrunk(client)

    def canceled(self, order: Order, shares: i64, reason: Reason) -> None:
        client = cast(ClientOrder, order)
        if order is not client.dialect.port.dead_ioc:
            code = ord("U") if reason is Reason.REQUESTED else CANCELS[reason]  # spares a look-up
            client.dialect.canceled(client, shares, code)
        _shrunk(client)

    def shown(self, order: Order, in_place_of: i64) -> None:
        # Order Replace inherits the attribution, so it cannot show a change of that.
        if in_place_of and not self._attribution_changed:
            self._feed.replace(in_place_of, order)
            return
        if in_place_of:
            self._feed.delete(order.book, in_place_of)
        self._feed.add(order)

    def reduced(self, order: Order, shares: i64) -> None:
        self._feed.cancel(order, shares)

    def withdrawn(self, order: Order, reference: i64) -> None:
        self._feed.delete(order.book, reference)


def opened(order: ClientOrder) -> None:
    order.dialect.remember(order)
    order.dialect.port.open_orders += 1
    order.dialect.port.account(order)


def _closed(order: ClientOrder) -> None:
    order.dialect.forget(order)
    order.dialect.port.open_orders -= 1


def _shrunk(order: ClientOrder) -> None:
    order.dialect.port.account(order)
    if not order.open_shares:
        _closed(order)


def _added(resting: Order) -> i64:
    if resting.peg is Peg.NONE:
        return ord("A") if resting.displayed and resting.parts is None else ord("J")
    return ord("k") if resting.peg is Peg.MIDPOINT else ord("0")


def _removed(resting: Order, incoming: Order, price: i64) -> i64:
    if resting.peg is not Peg.MIDPOINT and incoming.peg is not Peg.MIDPOINT:
        return ord("R")
    # The midpoint as the incoming order found it, which its own trades may since have moved.
    book = resting.book
    midpoint = book.own(resting).followed if book.followers else book.midpoint(resting.sign)
    return ord("m") if price == abs(midpoint) else ord("R")
