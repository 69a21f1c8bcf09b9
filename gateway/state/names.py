"""What an operator calls an order: its token, or on OUCH 5.0 its UserRefNum."""

from typing import cast

from roundlot.engine.order import Order
from roundlot.gateway.state.ouch.ouch50_reports import NUMBER
from roundlot.gateway.state.protocol import ClientOrder


def client_order(order: Order) -> ClientOrder:
    return cast(ClientOrder, order.owner)


def token_of(order: ClientOrder) -> str:
    if order.dialect is order.dialect.port.ouch42:
        return _text(order.token)
    return numbered(order.user_ref & NUMBER, order.user_ref >> 32)


def cl_ord_id_of(order: ClientOrder) -> str:
    return "" if order.dialect is order.dialect.port.ouch42 else _text(order.token)


def numbered(user_ref: int, user_ref_idx: int) -> str:
    return f"{user_ref_idx}:{user_ref}" if user_ref_idx else str(user_ref)


def _text(field: bytes) -> str:
    return field.decode("latin-1").rstrip(" ")
