"""A symbol's latest trades. The feed says which they are, and the reports who made them."""

from collections.abc import Iterator
from typing import NamedTuple

from roundlot.gateway.history.lines import describe_report
from roundlot.gateway.history.messages import token_in
from roundlot.gateway.journal.record import Record
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.state.outbox import FEED
from roundlot.protocol import itch50
from roundlot.protocol.describe import describe
from roundlot.protocol.framing import payloads
from roundlot.protocol.soupbintcp import HEADER_BYTES

_REMOVED_LIQUIDITY = "Rm"
_RECORDS_A_STEP = 64


class Party(NamedTuple):
    port: str
    token: str


class Trade(NamedTuple):
    match: int
    time_ns: int
    utc_offset_s: int
    shares: int
    price: str
    hidden: bool
    resting: Party
    incoming: Party


def trades_in(sequencer: Sequencer, span: int, locate: int, before: int) -> Iterator[Trade | None]:
    """Those in one span of the journal, newest first. None is only a chance to pause."""
    # How its prints begin: the type, the locate, and a tracking number of 0.
    prints = tuple(kind + locate.to_bytes(2, "big") + b"\0\0" for kind in (b"E", b"C", b"P"))
    data = sequencer.streams.trades.read_span(span)
    yield None
    if not any(head in data for head in prints):
        return
    starts, at = [], 0
    while at < len(data):
        starts.append(at)
        at = Record(data, at).end
        if len(starts) % _RECORDS_A_STEP == 0:
            yield None
    for start, end in reversed(list(zip(starts, [*starts[1:], at], strict=True))):
        if any(data.find(head, start, end) >= 0 for head in prints):
            yield from _trades(sequencer, Record(data, start), prints, before)
        yield None


def _trades(
    sequencer: Sequencer, record: Record, prints: tuple[bytes, ...], before: int
) -> Iterator[Trade]:
    feed: list[bytes] = []
    executions: list[tuple[str, bytes]] = []
    while record.next_section():
        if record.stream == FEED:
            feed = payloads(record.frames)
        else:
            port = sequencer.state.streams[record.stream - 1].name
            executions += [
                (port, m) for m in payloads(record.frames, HEADER_BYTES) if m[:1] == b"E"
            ]
    for data in [message for message in reversed(feed) if message.startswith(prints)]:
        printed = describe(itch50.MESSAGES, data)
        match, parties = printed["match"], {}
        if match >= before:
            continue
        number = match.to_bytes(8, "big")
        for port, report in [each for each in executions if number in each[1]]:
            executed = describe_report("ouch42", report)
            if executed["match"] == match:
                party = Party(port, token_in(executed) or "")
                parties[executed["liquidity"] in _REMOVED_LIQUIDITY] = party
                size = executed["shares"], executed["price"]
        when = record.time_ns, record.utc_offset_s
        yield Trade(match, *when, *size, printed["type"] == "P", parties[False], parties[True])
