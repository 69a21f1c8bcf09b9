"""Who made a past trade, so that both can be told when it is broken."""

import asyncio
from collections.abc import Callable, Iterator
from typing import Any

from roundlot.gateway.journal.record import Record
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.gateway.journal.streams import Stream
from roundlot.gateway.state.outbox import FEED
from roundlot.protocol import itch50, ouch42, ouch50
from roundlot.protocol.flat.ouch50 import outbound_fits
from roundlot.protocol.framing import payloads
from roundlot.protocol.layout import Message
from roundlot.protocol.soupbintcp import HEADER_BYTES

_EXECUTED_42_BYTES = ouch42.OUTBOUND["E"].struct.sizeof()  # no OUCH 5.0 Executed has this size


async def find_trade(
    sequencer: Sequencer, match: int, still_open: Callable[[], bool]
) -> dict[str, Any]:
    """The symbol's locate and both parties, as a `break_trade` command names them."""
    number, trades = match.to_bytes(8, "big"), sequencer.streams.trades
    trade: dict[str, Any] = {"parties": []}
    for stream, data in list(_messages(trades, trades.span_of(match), number)):
        if stream == FEED:
            if data[:1] in b"ECP" and (printed := itch50.MESSAGES.decode(data)).match == match:
                trade["locate"] = printed.locate
        elif data[:1] == b"E":
            is_42 = len(data) == _EXECUTED_42_BYTES
            executed = (ouch42 if is_42 else ouch50).OUTBOUND.decode(data)
            if executed.match != match:
                continue
            party = {"port": sequencer.state.streams[stream - 1].name}
            if is_42:
                names = {"protocol": "ouch42", "token": executed.token, "user_ref": 0}
            else:
                token = await _cl_ord_id(sequencer.streams.get(stream), executed, still_open)
                names = {"protocol": "ouch50", "token": token, "user_ref": _user_ref(executed)}
            trade["parties"].append(party | names)
    return trade


async def _cl_ord_id(stream: Stream, executed: Message, still_open: Callable[[], bool]) -> str:
    """Broken Trade echoes it, but only the order's Accepted or Replaced holds it."""
    for span in reversed(range(len(stream.firsts))):
        for number, data in _messages(stream, span, executed.user_ref.to_bytes(4, "big")):
            if number == stream.number and data[:1] in b"AU" and outbound_fits(data, 0, len(data)):
                order = ouch50.OUTBOUND.decode(data)
                if _user_ref(order) == _user_ref(executed):
                    return str(order.cl_ord_id)
        await asyncio.sleep(0)  # an old order may be far back, and order entry must not wait
        if not still_open():
            break
    return ""


def _user_ref(report: Message) -> int:
    return int(ouch50.decode_tags(report.appendage).get("user_ref_idx", 0) << 32 | report.user_ref)


def _messages(stream: Stream, span: int, holding: bytes) -> Iterator[tuple[int, bytes]]:
    """The messages of any stream, in one span of the journal, that hold these bytes."""
    records, at = stream.read_span(span), 0
    while at < len(records):
        record = Record(records, at)
        while record.next_section():
            if holding in (frames := record.frames):
                header = 2 if record.stream == FEED else HEADER_BYTES
                yield from ((record.stream, m) for m in payloads(frames, header) if holding in m)
        at = record.end
