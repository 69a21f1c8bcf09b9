"""This finds who made a past trade, for the tape and so that both can be told if it is broken."""

import asyncio
from collections.abc import Callable, Iterator
from typing import NamedTuple

from roundlot.gateway.journal.record import Record
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.journal.streams import Stream
from roundlot.gateway.state.commands import BrokenParty
from roundlot.gateway.state.outbox import FEED
from roundlot.gateway.state.port import Port
from roundlot.gateway.state.protocol import MessageKind, OrderEntryProtocol, OrderMessage
from roundlot.gateway.state.registry import PROTOCOLS
from roundlot.protocol import itch50
from roundlot.protocol.describe import describe
from roundlot.protocol.framing import payloads


class Execution(NamedTuple):
    port: Port
    protocol: OrderEntryProtocol
    report: OrderMessage


class RecordedTrades:
    """These are the trades in one record of the journal."""

    def __init__(self, sequencer: Sequencer, record: Record) -> None:
        self.feed: list[bytes] = []
        self._reports: list[tuple[Port, OrderEntryProtocol, bytes]] = []
        while record.next_section():
            if record.stream == FEED:
                self.feed = payloads(record.frames)
                continue
            port = sequencer.state.streams[record.stream - 1]
            for protocol in PROTOCOLS.values():  # The port may have changed its own since.
                executed = protocol.reports(record.frames, MessageKind.EXECUTED)
                self._reports += [(port, protocol, data) for data in executed]

    def executions(self, match: int) -> list[Execution]:
        needles = {protocol: protocol.match_needle(match) for protocol in PROTOCOLS.values()}
        likely = (
            Execution(port, protocol, protocol.read_report(data))
            for port, protocol, data in self._reports
            if needles[protocol] in data
        )
        return [each for each in likely if each.report.fields.get("match") == match]


async def find_trade(
    sequencer: Sequencer, match: int, still_open: Callable[[], bool]
) -> tuple[list[BrokenParty], int]:
    """Returns both parties, and the symbol's locate."""
    number, index = match.to_bytes(8, "big"), sequencer.streams.trades
    records = (RecordedTrades(sequencer, each) for each in _records(index, index.span_of(match)))
    trades = next(each for each in records if each.executions(match))
    prints = (describe(itch50.MESSAGES, m) for m in trades.feed if m[:1] in b"ECP" and number in m)
    locate = next(each["locate"] for each in prints if each["match"] == match)
    parties = []
    for port, protocol, report in trades.executions(match):
        token, user_ref = report.token, report.user_ref
        if token is None:
            token = await _token(sequencer.streams.get(port.stream), protocol, report, still_open)
        party = BrokenParty(port=port.name, protocol=protocol.name, token=token, user_ref=user_ref)
        parties.append(party)
    return parties, locate


async def _token(
    stream: Stream,
    protocol: OrderEntryProtocol,
    executed: OrderMessage,
    still_open: Callable[[], bool],
) -> str:
    """A broken trade's report echoes it, but only the report that opened the order holds it."""
    needles, kinds = protocol.needles(executed.order), (MessageKind.ACCEPTED, MessageKind.REPLACED)
    for first in stream.firsts[::-1]:
        for data in protocol.reports(stream.read(first)[1], *kinds):
            if any(needle in data for needle in needles):
                opened = protocol.read_report(data)
                if opened.order == executed.order:
                    return opened.token or ""
        await asyncio.sleep(0)  # an old order may be far back, and order entry must not wait
        if not still_open():
            break
    return ""


def _records(stream: Stream, span: int) -> Iterator[Record]:
    data, at = stream.read_span(span), 0
    while at < len(data):
        yield (record := Record(data, at))
        at = record.end
