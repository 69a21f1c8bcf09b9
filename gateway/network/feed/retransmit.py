"""The retransmitter answers each MoldUDP64 re-request with one packet, or ignores a bad one."""

from collections.abc import Callable

from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.journal.streams import Stream
from roundlot.gateway.state.outbox import FEED
from roundlot.protocol import moldudp64 as mold
from roundlot.protocol.framing import skip

BURST_S = 4  # a source that has been quiet may use this many seconds of its rate at once
_MOST_SOURCES = 10_000


class Retransmitter:
    def __init__(self, exchange: Exchange, now_s: Callable[[], float]) -> None:
        self.answered = 0
        self.refused = 0
        self._exchange = exchange
        self._now_s = now_s
        self._paid_until_s: dict[str, float] = {}
        # What follows the last answer, since a reader that is catching up asks for that next.
        self._ahead: tuple[Stream, int, int, bytes] | None = None

    def answer(self, request: bytes, host: str) -> bytes | None:
        if len(request) == mold.HEADER_BYTES:
            session, sequence, wanted = mold.decode_header(request)
            stream = self._feed_of(session)
            if stream and 0 < sequence <= stream.count and wanted and self._within_rate(host):
                self.answered += 1
                return mold.encode(session, sequence, *self._fill(stream, sequence, wanted))
        self.refused += 1
        return None

    def _feed_of(self, session: bytes) -> Stream | None:
        latest = self._exchange.sequencer
        if latest is not None and session == latest.state.session.encode():
            return latest.streams.get(FEED)
        return self._exchange.ended.feed_of(session)

    def _fill(self, stream: Stream, sequence: int, wanted: int) -> tuple[int, bytes]:
        held, frames = 0, b""
        if self._ahead is not None and self._ahead[0] is stream:
            _, first, count, ahead = self._ahead
            if first <= sequence < first + count:
                held, frames = first + count - sequence, ahead[skip(ahead, sequence - first) :]
        last = min(sequence + wanted, stream.next_sequence)
        while len(frames) < mold.MAX_PACKET_BYTES and sequence + held < last:
            count, more = stream.read(sequence + held)
            held, frames = held + count, frames + more
        count, end = mold.fill(frames, 0, wanted)
        self._ahead = stream, sequence + count, held - count, frames[end:]
        return count, frames[:end]

    def _within_rate(self, host: str) -> bool:
        """A small request earns a large answer, so a forged source address must not earn many."""
        now_s = self._now_s()
        if host not in self._paid_until_s and len(self._paid_until_s) >= _MOST_SOURCES:
            del self._paid_until_s[next(iter(self._paid_until_s))]
        paid_until_s = max(now_s, self._paid_until_s.get(host, now_s))
        if paid_until_s - now_s >= BURST_S:
            return False
        self._paid_until_s[host] = paid_until_s + 1 / self._exchange.config.limits.retransmit_rate
        return True
