"""The client's side of OUCH 5.0.

A token is the UserRefNum in decimal. This client uses no UserRefIdx, but another's orders on the
same port may: number 17 on index 3 has the token "3/17".
"""

import re
from typing import Any

from roundlot.protocol import rejects
from roundlot.protocol.flat import ouch50 as wire
from roundlot.protocol.ouch50 import OUTBOUND, Tag, decode_tags, encode_tags
from roundlot.tools.client import reasons, reports
from roundlot.tools.client import terms as t
from roundlot.tools.client.codec import ClientCodec, written
from roundlot.tools.client.terms import Price, Terms

_LIVES = {"day": ord("0"), "extended": ord("5"), "ioc": ord("3"), "fok": ord("3")}
_LIFE_NAMES = {ord("0"): "day", ord("5"): "extended", ord("3"): "ioc"}
_PRICE_TYPES = {None: "L", "midpoint": "M", "supplemental": "L"}
_MODES = {"aggregate": "A", "each": "E"}
_STRATEGIES = {"off": "N", "decrement": "D", "cancel-oldest": "O", "cancel-newest": "W"}
_TOKEN = re.compile(r"(?:(\d{1,3})/)?(\d{1,10})", re.ASCII)
# Where each report's appendage starts: after its type, its fixed fields and the length.
_APPENDAGE_AT = {
    layout.type: 3 + sum(f.sizeof() for name, f in layout.fields.items() if name != "appendage")
    for layout in OUTBOUND
}


class Ouch50Codec(ClientCodec):
    outbound = OUTBOUND

    def __init__(self) -> None:
        super().__init__(1)

    def _token(self, number: int) -> str:
        return str(t.whole("the port's next UserRefNum", number))

    def _number(self, token: str) -> int:
        return int(token) if token.isdecimal() else -1

    def enter(
        self, token: str, side: int, shares: int, stock: bytes, price: Price, terms: Terms
    ) -> bytes:
        values = _tag_values(terms)
        if terms.get("firm"):
            values["firm"] = t.text(t.alpha("firm", terms["firm"], 4))
        life, display, iso, cl_ord_id = _shared_fields(terms)
        return written(
            wire.write_enter_order,
            int(token),
            side,
            shares,
            stock,
            t.limit_units(price),
            life,
            display,
            t.choice("capacity", terms.get("capacity", "agency"), t.CAPACITIES),
            iso,
            t.CROSS_TYPES[terms.get("peg")],
            cl_ord_id,
            encode_tags(values) if values else b"",
        )

    def replace(
        self, old: str, token: str, side: int | None, shares: int, price: Price, terms: Terms
    ) -> bytes:
        values = _tag_values(terms)
        if side is not None:
            values["side"] = chr(side)
        number, index = _split(old)
        if index:
            raise ValueError(f"order {old} has a UserRefIdx, so this client can only cancel it")
        fields = shares, t.limit_units(price), *_shared_fields(terms)
        appendage = encode_tags(values) if values else b""
        return written(wire.write_replace_order, number, int(token), *fields, appendage)

    def cancel(self, token: str, shares: int) -> bytes:
        number, index = _split(token)
        return written(wire.write_cancel_order, number, shares, index)

    def modify(self, token: str, side: int, shares: int) -> bytes:
        number, index = _split(token)
        return written(wire.write_modify_order, number, side, shares, index)

    def probe(self) -> tuple[str, bytes]:
        return "", written(wire.write_account_query, b"")

    def mass_cancel(self, token: str, firm: str, symbol: str, narrowed: dict[str, Any]) -> bytes:
        fields = t.firm_number(firm), t.alpha("symbol", symbol, 8), encode_tags(narrowed)
        return written(wire.write_mass_cancel, int(token), *fields)

    def set_entry(self, token: str, firm: str, enabled: bool) -> bytes:
        write = wire.write_enable_order_entry if enabled else wire.write_disable_order_entry
        return written(write, int(token), t.firm_number(firm), b"")

    def decode(self, sequence: int, message: bytes) -> reports.Report:
        span = message, 0, len(message)
        if not wire.outbound_fits(*span):
            return self.unrecognized(sequence, message, b"SAUCDEBJTMRQXGK")
        kind = chr(message[0])
        values = _elements(message[_APPENDAGE_AT[kind] :])
        channel = int.from_bytes(values.get(Tag.USER_REF_IDX, b""))
        index = f"{channel}/" if channel else ""
        head = sequence, int.from_bytes(message[1:9]), f"{index}{int.from_bytes(message[9:13])}"
        match kind:
            case "A":
                return reports.Accepted(*head + _order(wire.Accepted(*span), values))
            case "U":
                new = wire.Replaced(*span)
                renamed = head[0], head[1], f"{index}{new.user_ref}"
                return reports.Replaced(*renamed + _order(new, values), previous_token=head[2])
            case "C":
                cut = wire.Canceled(*span)
                code = chr(cut.reason)
                return reports.Canceled(*head, cut.shares, reasons.canceled(code), code)
            case "E":
                fill = wire.Executed(*span)
                price = t.dollars(fill.price)
                return reports.Executed(*head, fill.shares, price, chr(fill.liquidity), fill.match)
            case "J":
                number = wire.Rejected(*span).reason
                return reports.Rejected(*head, rejects.words_for(number), number)
        return _rare(head, OUTBOUND.decode(message))

    def terms_of(self, report: reports.Opened, message: bytes) -> Terms:
        return {"cl_ord_id": report.cl_ord_id}  # the venue carries the tags over


def _rare(head: tuple[int, int, str], message: Any) -> reports.Report:
    match message.type:
        case "D":
            price = t.dollars(message.price)
            return reports.SelfMatchPrevented(
                *head, message.shares, message.prevented, price, message.liquidity
            )
        case "M":
            return reports.Modified(*head, t.SIDE_NAMES[ord(message.side)], message.shares)
        case "T":
            return reports.PriorityUpdate(*head, t.limit_dollars(message.price), message.reference)
        case "R":
            new = decode_tags(message.appendage)
            shown = t.dollars(new["display_price"]) if "display_price" in new else None
            shares, reference = new.get("display_shares"), new.get("secondary_reference")
            return reports.Restated(*head, message.reason, shares, shown, reference)
        case "B":
            return reports.BrokenTrade(*head, message.match, message.reason)
        case "Q":
            return reports.AccountStatus(*head[:2], "", message.next_user_ref)
        case "X":
            return reports.MassCanceled(*head, message.firm, message.stock)
        case "G" | "K":
            return reports.EntryChanged(*head, message.firm, message.type == "K")
    return reports.SystemEvent(*head[:2], "", message.event)


def _split(token: str) -> tuple[int, bytes]:
    """The UserRefNum, and the appendage that names its index."""
    found = _TOKEN.fullmatch(token)
    if not found:
        raise ValueError(f"an OUCH 5.0 token is a UserRefNum such as '17', not {token!r}")
    index = encode_tags({"user_ref_idx": int(found[1])}) if found[1] else b""
    return t.whole("a UserRefNum", int(found[2])), index


def _shared_fields(terms: Terms) -> tuple[int, int, int, bytes]:
    """Time in Force, Display, ISO and ClOrdID, which Enter and Replace both have."""
    life = terms.get("time_in_force", "day")
    return (
        t.choice("time_in_force", life, _LIVES) if isinstance(life, str) else ord("6"),
        t.choice("display", terms.get("display", "visible"), t.DISPLAYS),
        ord("Y") if t.flag("iso", terms.get("iso", False)) else ord("N"),
        t.alpha("cl_ord_id", terms.get("cl_ord_id", ""), 14),
    )


def _tag_values(terms: Terms) -> dict[str, Any]:
    """A term given as off still gets its tag, because a Replace inherits any that it leaves out."""
    values = dict(terms.get("tags", {}))
    if "user_ref_idx" in values:
        raise ValueError("the client numbers its own orders, so cannot send user_ref_idx")
    life = terms.get("time_in_force", "day")
    if life == "fok":
        values["fill_or_kill"] = "Y"
    elif not isinstance(life, str):
        values["expire_time"] = t.whole("time_in_force", life, 1, t.LONGEST_LIFE_S)
    if "minimum" in terms:
        values["minimum"] = t.whole("minimum", terms["minimum"])
    if "peg" in terms:
        values["price_type"] = t.choice("peg", terms["peg"], _PRICE_TYPES)
    if "post_only" in terms:
        values["post_only"] = "P" if t.flag("post_only", terms["post_only"]) else "N"
    if "min_qty_mode" in terms:
        values["min_qty_mode"] = t.choice("min_qty_mode", terms["min_qty_mode"], _MODES)
    if "max_floor" in terms:
        values["max_floor"] = t.whole("max_floor", terms["max_floor"])
    if "stop_price" in terms:
        values["stop_price"] = t.limit_units(terms["stop_price"])
    if "route" in terms:
        values["route"] = t.text(t.alpha("route", terms["route"], 4))
    if "self_match" in terms:
        values["aiq_strategy"] = t.choice("self_match", terms["self_match"], _STRATEGIES)
    return values


def _elements(appendage: bytes) -> dict[int, bytes]:
    """Values by tag. Quicker than `decode_tags`, and every Accepted has an appendage."""
    values, at = {}, 0
    while at + 1 < len(appendage):
        end = at + 1 + appendage[at]
        values[appendage[at + 1]] = appendage[at + 2 : end]
        at = end
    return values


def _order(message: wire.Accepted | wire.Replaced, values: dict[int, bytes]) -> t.OrderFields:
    life: str | int = "fok"
    if values.get(Tag.FILL_OR_KILL) != b"Y":
        seconds = int.from_bytes(values.get(Tag.EXPIRE_TIME, b""))
        life = _LIFE_NAMES.get(message.time_in_force, seconds)
    return (
        t.SIDE_NAMES[message.side],
        message.shares,
        t.text(message.stock),
        t.limit_dollars(message.price),
        life,
        t.display_name(message.display),
        message.iso != ord("N"),
        int.from_bytes(values.get(Tag.MINIMUM, b"")),
        t.text(values.get(Tag.FIRM, b"")),
        message.reference,
        message.state == ord("L"),
        t.text(message.cl_ord_id),
        message.appendage,
    )
