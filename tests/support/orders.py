"""OUCH messages with sensible defaults, built by construct and not by the flat codecs."""

from roundlot.protocol import ouch42, ouch50
from roundlot.protocol.prices import to_units


def px(price):
    return to_units(price) if isinstance(price, str) else price


def enter(token, side, shares, price, **fields):
    return ouch42.INBOUND.encode(
        {"type": "O", "token": token, "side": side, "shares": shares, "price": px(price)}
        | {"stock": "AAPL", "time_in_force": 99999, "firm": "", "display": "Y", "capacity": "A"}
        | {"iso": "N", "minimum": 0, "cross_type": "N", "customer_type": "N"},
        **fields,
    )


def replace(existing, token, shares, price, **fields):
    return ouch42.INBOUND.encode(
        {"type": "U", "existing_token": existing, "token": token, "shares": shares}
        | {"price": px(price), "time_in_force": 99999, "display": "Y", "iso": "N", "minimum": 0},
        **fields,
    )


def cancel(token, shares=0):
    return ouch42.INBOUND.encode(type="X", token=token, shares=shares)


def modify(token, side, shares):
    return ouch42.INBOUND.encode(type="M", token=token, side=side, shares=shares)


def enter5(user_ref, side, shares, price, tags=None, **fields):
    return ouch50.INBOUND.encode(
        {"type": "O", "user_ref": user_ref, "side": side, "shares": shares, "price": px(price)}
        | {"stock": "AAPL", "time_in_force": "5", "display": "Y", "capacity": "A", "iso": "N"}
        | {"cross_type": "N", "cl_ord_id": "", "appendage": ouch50.encode_tags(tags or {})},
        **fields,
    )


def replace5(existing, user_ref, shares, price, tags=None, **fields):
    return ouch50.INBOUND.encode(
        {"type": "U", "existing_user_ref": existing, "user_ref": user_ref, "shares": shares}
        | {"price": px(price), "time_in_force": "5", "display": "Y", "iso": "N", "cl_ord_id": ""}
        | {"appendage": ouch50.encode_tags(tags or {})},
        **fields,
    )


def cancel5(user_ref, shares=0, tags=None):
    appendage = ouch50.encode_tags(tags) if tags else None
    return ouch50.INBOUND.encode(type="X", user_ref=user_ref, shares=shares, appendage=appendage)


def modify5(user_ref, side, shares, tags=None):
    appendage = ouch50.encode_tags(tags) if tags else None
    return ouch50.INBOUND.encode(
        type="M", user_ref=user_ref, side=side, shares=shares, appendage=appendage
    )


def request5(type, user_ref=0, tags=None, firm="", stock=""):
    """An Account Query, Mass Cancel, Disable or Enable."""
    appendage = ouch50.encode_tags(tags or {})
    return ouch50.INBOUND.encode(
        type=type, user_ref=user_ref, firm=firm, stock=stock, appendage=appendage
    )


def brief(messages, *fields):
    """Each message as its type and those of the named fields that it has, for one comparison."""
    return [(m.type, *(m[field] for field in fields if field in m)) for m in messages]
