"""Stands between a connection and its socket, and sends its packets late, in pieces or not at all.

A connection writes whole packets. Each joins one queue with the time that it is due, so nothing
overtakes. When the queue is full, the connection falls behind as it does on a full socket.
"""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from roundlot.gateway.config.faults import PortFaults
from roundlot.gateway.network.connection import Connection
from roundlot.gateway.network.faults.chance import chance
from roundlot.protocol.framing import frame, payloads
from roundlot.protocol.soupbintcp import SERVER_HEARTBEAT

_ACKS = (b"SA", b"SU")  # Sequenced Data that holds Accepted or Replaced, in either OUCH


class Timer(NamedTuple):
    now_s: Callable[[], float]  # finer than a millisecond, which uvloop's own clock is not
    call_later: Callable[[float, Callable[[], None]], object]


class _Waiting(NamedTuple):
    due_s: float
    data: bytes
    piece_bytes: int


class FaultyTransport:
    def __init__(
        self,
        connection: Connection,
        faults: PortFaults,
        first_live: int,
        timer: Timer,
        on_cut: Callable[[str], None],
    ) -> None:
        """Messages before number `first_live` are a replay. `on_cut` must close the connection."""
        self.real = connection.transport
        self.faults = faults
        self._connection = connection
        self._first_live = first_live
        self._timer = timer
        self._on_cut = on_cut
        self._queue: deque[_Waiting] = deque()
        self._queued_bytes = 0
        self._last_due_s = self._next_piece_s = -math.inf
        self._timer_set = self._cut = self._closing = self._eof = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)

    def is_closing(self) -> bool:
        return self._cut or self._closing or bool(self.real.is_closing())

    def close(self) -> None:
        self._closing = True
        self._send_due()

    def write_eof(self) -> None:
        self._eof = True
        self._send_due()

    def write(self, data: bytes) -> None:
        packets, now_s = [frame(body) for body in payloads(data)], self._timer.now_s()
        # The connection has counted these already.
        sequence = self._connection.next_sequence - sum(p[2:3] == b"S" for p in packets)
        for packet in packets:
            if packet[2:3] == b"S":
                self._add(packet, sequence, now_s)
                sequence += 1
            elif packet != SERVER_HEARTBEAT or not self.faults.withhold_heartbeats:
                self._add(packet, 0, now_s)
            if self._cut:
                break
        if self._queued_bytes > self._connection.sessions.limits.buffered_bytes:
            self._connection.set_backed_up(True)
        self._send_due()

    def flush(self) -> None:
        """Sends at once all that waits."""
        if self._queue and not self.real.is_closing():
            self.real.write(b"".join(waiting.data for waiting in self._queue))
        self._queue.clear()
        self._queued_bytes = 0
        self._connection.set_backed_up(False)

    def _add(self, packet: bytes, sequence: int, now_s: float) -> None:
        """`sequence` is 0 for a packet that has none."""
        faults, draw = self.faults, chance(self.faults.seed, self._connection.account, sequence)
        jitter_ms, at = faults.jitter_ms * draw.random(), draw.randrange(1, len(packet))
        if sequence >= self._first_live:
            if faults.disconnect_before_ack and packet[2:4] in _ACKS:
                self._disconnect("disconnect_before_ack")
                return
            if faults.disconnect_mid_frame:
                packet = packet[:at]
                self._disconnect("disconnect_mid_frame")
        due_s = now_s + (faults.delay_ms + jitter_ms) / 1000
        if due_s > self._last_due_s:
            self._last_due_s = due_s + faults.merge_ms / 1000
        if isinstance(faults.split_bytes, int):
            self._queue.append(_Waiting(self._last_due_s, packet, faults.split_bytes))
        else:
            pieces = filter(None, (packet[:at], packet[at:]))
            self._queue.extend(_Waiting(self._last_due_s, piece, len(piece)) for piece in pieces)
        self._queued_bytes += len(packet)

    def _disconnect(self, fault: str) -> None:
        self._cut = True
        self._on_cut(fault)

    def _send_due(self) -> None:
        if self.real.is_closing():
            self._queue.clear()
            return
        now_s = self._timer.now_s()
        if data := self._take_due(now_s):
            self.real.write(data)
            self._queued_bytes -= len(data)
            if self.faults.split_bytes:
                self._next_piece_s = self._timer.now_s() + self.faults.split_gap_ms / 1000
            if self._queued_bytes <= self._connection.sessions.limits.buffered_bytes // 2:
                self._connection.set_backed_up(False)
        if self._queue and not self._timer_set:
            self._timer_set = True
            # Whole milliseconds, since uvloop would round a fraction down and spin.
            wait_ms = max(1, math.ceil((self._due_s() - now_s) * 1000))
            self._timer.call_later(wait_ms / 1000, self._wake)
        elif self._closing and not self._queue:
            self.real.close()
        elif self._eof and not self._queue:
            with suppress(OSError):  # the peer has gone
                self.real.write_eof()

    def _wake(self) -> None:
        self._timer_set = False
        self._send_due()

    def _due_s(self) -> float:
        return max(self._queue[0].due_s, self._next_piece_s)

    def _take_due(self, now_s: float) -> bytes:
        """One piece, or else every whole packet that is due."""
        whole = []
        while self._queue and self._due_s() <= now_s:
            first = self._queue.popleft()
            if size := first.piece_bytes:
                if len(first.data) > size:
                    self._queue.appendleft(first._replace(data=first.data[size:]))
                return first.data[:size]
            whole.append(first.data)
        return b"".join(whole)
