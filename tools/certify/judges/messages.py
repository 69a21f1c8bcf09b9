"""These judges look at every request of the run: its form, and the token that it takes."""

import re

from roundlot.engine.prices import MAX_PRICE
from roundlot.protocol import ouch42
from roundlot.protocol import soupbintcp as soup
from roundlot.tools.certify import symbols
from roundlot.tools.certify import verdict as v
from roundlot.tools.certify.wire_log import OuchMessage, Speaker, WireLog

# All that any edition allows, which is more than this venue trades. 4.2 takes any capacity.
_CODES_42 = {
    "side": "BSTE",
    "display": "AYNPIMOTQWLmnB",
    "iso": "YNy",
    "cross_type": "NOCRHSEA",
    "customer_type": "RN ",
}
_CODES_50 = {
    "side": "BSTE",
    "time_in_force": "0356E",
    "display": "YNA",
    "capacity": "APRO",
    "iso": "YN",
    "cross_type": "NOCHSEAR",
}
_NAME = "[A-Za-z0-9 ]*", "letters, digits and spaces"
_TEXTS = {
    "token": _NAME,
    "cl_ord_id": _NAME,
    "firm": ("[A-Z0-9]*", "capitals and digits, or blank"),
}
_MARKET_PRICES = {ouch42.MARKET_PRICE, 2_000_000_000, 2**32 - 1, 2**63 - 1, 2**64 - 1}
_MOST_SHARES = 999_999


def well_formed(log: WireLog) -> v.Verdict:
    for entries in log.connections():
        logged_in = False
        for entry in entries:
            logged_in |= isinstance(entry.event, soup.LoginAccepted)
            if logged_in and isinstance(entry.event, soup.Broken):
                return v.failed(entry.event.reason)
    requests = [request for _, request in log.find(OuchMessage, Speaker.CLIENT)]
    for request in requests:
        if fault := request.fault or _bad_value(request):
            return v.failed(fault)
    if not log.orders(symbols.ENTER):
        return v.not_begun(log, symbols.ENTER)
    if not any(m.stock == symbols.ENTER for _, m in log.messages(Speaker.STREAM, "A")):
        return v.not_tried(f"no order in {symbols.ENTER} was accepted")
    return v.passed("every message was well formed")


def _bad_value(request: OuchMessage) -> str | None:
    fields = request.fields
    if request.type == "O" and not re.fullmatch("[!-~]*", request.stock):
        return f"{request}: symbol {request.stock!r} is not left-justified and padded with spaces"
    if request.type == "O" and request.stock not in symbols.ALL:
        return None  # OUCH 4.2 has no ping, so some clients send an order that must be rejected
    for name, codes in (_CODES_42 if "token" in fields else _CODES_50).items():
        if fields.get(name) is not None and fields[name] not in codes:
            return f"{request}: {name} is {fields[name]!r}, not one of {codes!r}"
    for name, (pattern, wanted) in _TEXTS.items():
        text = (fields | request.tags).get(name, "")
        if not re.fullmatch(pattern, text):
            return f"{request}: {name} is {text!r}, but must be {wanted}"
    if request.type == "O" and not 0 < request.shares <= _MOST_SHARES:
        return f"{request}: {request.shares:,} shares is not from 1 to {_MOST_SHARES:,}"
    if fields.get("price", 0) > MAX_PRICE and fields["price"] not in _MARKET_PRICES:
        return f"{request}: price {fields['price']:,} is over the highest, {MAX_PRICE:,}"
    return None


def tokens(log: WireLog) -> v.Verdict:
    """A token is used once the venue has answered under it. An ignored Replace uses none."""
    halted = log.cue(symbols.HALT)
    asked: dict[str, OuchMessage] = {}
    used: dict[str, OuchMessage] = {}
    highest: dict[int, int] = {}  # UserRefNum, by UserRefIdx
    sent: set[bytes] = set()
    for entry in log.entries:
        message = entry.event
        if not isinstance(message, OuchMessage) or not message.type:
            continue
        number = message.fields.get("user_ref")
        if entry.source is Speaker.STREAM and message.type in "AUJXGK" and message.token in asked:
            used[message.token] = asked[message.token]
            highest[message.channel] = number or 0
        elif entry.source is Speaker.CLIENT and message.type in "OUCDE" and message.raw not in sent:
            sent.add(message.raw)
            asked[message.token] = message
            if halted and message.token == halted[1].token and message.stock == symbols.HALT:
                continue  # the reject's judge has it
            if message.token in used:
                return v.failed(f"{message} reuses the token of a different request, so is ignored")
            if number is not None and number <= highest.get(message.channel, -1):
                last = highest[message.channel]
                return v.failed(f"{message} is ignored: its UserRefNum is not above {last}")
    if len(used) < 2:
        return v.not_tried("fewer than two orders were answered")
    return v.passed(f"{len(used)} requests, each under its own token")
