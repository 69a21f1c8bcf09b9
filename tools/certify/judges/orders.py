"""An order's life when it does not go as planned: rejected, replaced while filling, or too late."""

from itertools import accumulate

from roundlot.tools.certify import verdict as v
from roundlot.tools.certify.symbols import CHAIN, CROSS, HALT
from roundlot.tools.certify.wire_log import Ouch, Source, WireLog


def reject(record: WireLog) -> v.Verdict:
    if not (cue := record.cue(HALT)):
        return v.not_begun(record, HALT)
    at, order = cue
    retries = record.orders(HALT, at)
    for retry in retries:
        if retry.token == order.token and retry.raw != order.raw:
            return v.failed(f"{retry} reuses the token that the Rejected used up")
    if any(retry.token != order.token for retry in retries):
        return v.passed("entered the order again under a new token")
    if retries:
        return v.unfinished(f"{order} came again, but the Rejected used up its token")
    return v.unfinished("no new order followed the Rejected")


def replace_chain(record: WireLog) -> v.Verdict:
    if not (cue := record.cue(CHAIN)):
        return v.not_begun(record, CHAIN)
    at, order = cue
    chain = {order.token}
    superseded: dict[str, str] = {}  # as the client has been told
    fills: dict[int, int] = {}  # likewise, by match number
    seen: set[bytes] = set()
    totals: list[int] = []  # of the Replaces sent in knowledge of a fill
    for place, message in record.find(Ouch, after=at):
        if message.target not in chain or message.raw in seen:
            continue  # another order's, or a resend or a replay
        source = record[place].source
        if source is Source.VENUE and message.type == "U":
            superseded[message.target] = message.token
        elif source is Source.VENUE and message.type == "E":
            fills[message.fields["match"]] = message.shares
        elif source is Source.CLIENT and message.type in "UXM":
            seen.add(message.raw)
            if message.target in superseded:
                return v.failed(
                    f"{message.name} names {message.target!r}, "
                    f"which had been replaced by {superseded[message.target]!r}"
                )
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


def _whole_chain(order: Ouch, totals: list[int], replaced: int) -> v.Verdict:
    if replaced < 2 or not totals:
        return v.spoilt("cancelled before two Replaces had been answered")
    if set(totals) != {order.shares}:
        return v.spoilt("changed the size, so the wire cannot show how it counts shares")
    return v.passed(f"named the latest token, and kept the total at {order.shares:,} across fills")


def crossed_cancel(record: WireLog) -> v.Verdict:
    if not (cue := record.cue(CROSS)):
        return v.not_begun(record, CROSS)
    at, order = cue
    cancel = record.first(Source.CLIENT, "X", order.token, at)
    fill = cancel and record.first(Source.VENUE, "E", order.token, cancel[0])
    if not fill:
        return v.not_tried("no Cancel crossed a fill")
    executed = fill[1].shares
    sizes = [later.shares for later in record.orders(CROSS, fill[0]) if later.token != order.token]
    if executed in sizes:
        return v.passed(f"took up the {executed:,} shares that executed ahead of its Cancel")
    if sizes:
        return v.failed(f"{executed:,} shares executed, but the next order is for {sizes[0]:,}")
    return v.unfinished("no order followed the fill; a Cancel that comes too late gets no answer")
