"""These judges follow an order that is rejected, replaced while it fills, or cancelled too late."""

from itertools import accumulate

from roundlot.tools.certify import verdict as v
from roundlot.tools.certify.symbols import CROSS, HALT
from roundlot.tools.certify.wire_log import OuchMessage, Speaker, WireLog


def reject(log: WireLog, at: int, order: OuchMessage) -> v.Verdict:
    retries = log.orders(HALT, at)
    for retry in retries:
        if retry.token == order.token and retry.raw != order.raw:
            return v.failed(f"{retry} reuses the token that the Rejected used up")
    if any(retry.token != order.token for retry in retries):
        return v.passed("entered the order again under a new token")
    if retries:
        return v.unfinished(f"{order} came again, but the Rejected used up its token")
    return v.unfinished("no new order followed the Rejected")


def replace_chain(log: WireLog, at: int, order: OuchMessage) -> v.Verdict:
    chain = {order.token}
    superseded: dict[str, str] = {}  # as the client has been told
    fills: dict[int, int] = {}  # likewise, by match number
    seen: set[bytes] = set()
    totals: list[int] = []  # of the Replaces sent in knowledge of a fill
    for place, message in log.find(OuchMessage, after=at):
        if message.target not in chain or message.raw in seen:
            continue  # another order's, or a resend or a replay
        source = log[place].source
        if source is Speaker.VENUE and message.type == "U":
            superseded[message.target] = message.token
        elif source is Speaker.VENUE and message.type == "E":
            fills[message.fields["match"]] = message.shares
        elif source is Speaker.CLIENT and message.type in "UXM":
            seen.add(message.raw)
            if message.target in superseded:
                old, new = message.target, superseded[message.target]
                return v.failed(f"{message.name} names {old!r}, which had been replaced by {new!r}")
            if message.type == "X" and not message.shares:
                return _whole_chain(order, totals, len(superseded))
            if message.type == "U" and order.shares - message.shares in accumulate(fills.values()):
                return v.failed(
                    f"Replace Order asks for {message.shares:,} shares, the number left open; "
                    f"it must give the chain's total, {order.shares:,}, executed shares included"
                )
            if message.type == "U":
                chain.add(message.token)
                totals += [message.shares] if fills else []
    if not totals:
        return v.not_tried("no Replace followed the Executed")
    return v.not_tried("did not go on to replace twice and cancel")


def _whole_chain(order: OuchMessage, totals: list[int], replaced: int) -> v.Verdict:
    if replaced < 2 or not totals:
        return v.spoilt("cancelled before two Replaces had been answered")
    if set(totals) != {order.shares}:
        return v.spoilt("changed the size, so the wire cannot show how it counts shares")
    return v.passed(f"named the latest token, and kept the total at {order.shares:,} across fills")


def crossed_cancel(log: WireLog, at: int, order: OuchMessage) -> v.Verdict:
    cancel = log.first(Speaker.CLIENT, "X", order.token, at)
    fill = cancel and log.first(Speaker.VENUE, "E", order.token, cancel[0])
    if not fill:
        return v.not_tried("no Cancel crossed a fill")
    executed = fill[1].shares
    sizes = [later.shares for later in log.orders(CROSS, fill[0]) if later.token != order.token]
    if executed in sizes:
        return v.passed(f"took up the {executed:,} shares that executed ahead of its Cancel")
    if sizes:
        return v.failed(f"{executed:,} shares executed, but the next order is for {sizes[0]:,}")
    return v.unfinished("no order followed the fill; a Cancel that comes too late gets no answer")
