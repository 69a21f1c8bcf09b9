"""The tape is a symbol's latest trades. The feed says which, and the reports who made them."""

from collections.abc import Iterator
from typing import NamedTuple

from roundlot.gateway.history.parties import RecordedTrades
from roundlot.gateway.journal.record import Record
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.protocol import itch50
from roundlot.protocol.describe import describe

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
    recorded, when = RecordedTrades(sequencer, record), (record.time_ns, record.utc_offset_s)
    for data in [message for message in reversed(recorded.feed) if message.startswith(prints)]:
        printed = describe(itch50.MESSAGES, data)
        if (match := printed["match"]) < before:
            both = sorted(recorded.executions(match), key=lambda each: each.report.removed)
            size = both[0].report.fields["shares"], both[0].report.fields["price"]
            resting, incoming = (Party(each.port.name, each.report.order) for each in both)
            yield Trade(match, *when, *size, printed["type"] == "P", resting, incoming)
