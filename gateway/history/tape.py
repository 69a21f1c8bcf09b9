"""The tape is a symbol's latest trades. The feed says which, and the reports who made them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from roundlot.gateway.history.parties import RecordedTrades
from roundlot.gateway.journal.record import Record
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.protocol import itch50
from roundlot.protocol.describe import describe

_RECORDS_A_STEP = 64


class TapeParty(NamedTuple):
    port: str
    token: str


class TapeTrade(NamedTuple):
    match: int
    time_ns: int
    utc_offset_s: int
    shares: int
    price: str
    hidden: bool
    resting: TapeParty
    incoming: TapeParty


def trades_in(
    sequencer: Sequencer, spans: Iterable[int], locate: int, before: int
) -> Iterator[TapeTrade | None]:
    """Those in each span of the journal, newest first. None is only a chance to pause."""
    # How its prints begin: the type, the locate, and a tracking number of 0.
    prints = tuple(kind + locate.to_bytes(2, "big") + b"\0\0" for kind in (b"E", b"C", b"P"))
    for span in spans:
        data = sequencer.streams.trades.read_span(span)
        yield None
        if not any(head in data for head in prints):
            continue
        bounds = [0]
        while bounds[-1] < len(data):
            bounds.append(Record(data, bounds[-1]).end)
            if len(bounds) % _RECORDS_A_STEP == 0:
                yield None
        for end, start in pairwise(reversed(bounds)):
            if any(data.find(head, start, end) >= 0 for head in prints):
                yield from _trades(sequencer, Record(data, start), prints, before)
            yield None


def _trades(
    sequencer: Sequencer, record: Record, prints: tuple[bytes, ...], before: int
) -> Iterator[TapeTrade]:
    recorded, when = RecordedTrades(sequencer, record), (record.time_ns, record.utc_offset_s)
    for data in [message for message in reversed(recorded.feed) if message.startswith(prints)]:
        printed = describe(itch50.MESSAGES, data)
        if (match := printed["match"]) < before:
            both = sorted(recorded.executions(match), key=lambda each: each.report.removed)
            size = both[0].report.fields["shares"], both[0].report.fields["price"]
            resting, incoming = (TapeParty(each.port.name, each.report.order) for each in both)
            yield TapeTrade(match, *when, *size, printed["type"] == "P", resting, incoming)
