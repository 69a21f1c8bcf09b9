"""The venue's packets on their way to the client, which can be paused or cut at any byte."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Any

from roundlot.protocol import soupbintcp as soup
from roundlot.protocol.framing import frame, payloads
from roundlot.tools.certify.wire_log import OUTBOUND, Event, Ouch

_LOGIN_PAUSE_S = 0.02  # so that a client which does not wait for Login Accepted is seen not to
_SPLIT_PAUSE_S = 0.001
_CLOSE_S = 1.0
_SOUP_INTERLUDE = soup.Debug("certify: ignore this").encode() + soup.SERVER_HEARTBEAT


class ScriptedTransport:
    """The venue's transport. Nothing leaves until the loop's next turn, so there is time to meddle.

    Places are counted in bytes from the start of the connection.
    """

    def __init__(
        self,
        transport: asyncio.Transport,
        protocol: str,
        delivered: Callable[[Event], None],
        ended: Callable[[], None],
    ) -> None:
        self._transport = transport
        self._reports = OUTBOUND[protocol]
        self._delivered = delivered
        self._ended = ended
        self._loop = asyncio.get_running_loop()
        self._parser = soup.Session(server=False)
        self._unsent = bytearray()
        self._sent = 0
        self._packets: deque[tuple[int, Event]] = deque()  # each with where it ends
        self._pauses: dict[int, float] = {}
        self._flushing = False
        self._closing = False

    @property
    def end(self) -> int:
        return self._sent + len(self._unsent)

    def dribble(self, start: int) -> None:
        """Sends all since `start` a byte at a time, but its last byte with several packets more."""
        self._pauses |= dict.fromkeys(range(start + 1, self.end), _SPLIT_PAUSE_S)
        self.write(_SOUP_INTERLUDE)
        self._pauses[self.end + 1] = _SPLIT_PAUSE_S  # inside the next packet's length

    def cut(self, at: int) -> None:
        del self._unsent[at - self._sent :]
        self.close()

    # What the venue asks of a transport

    def write(self, data: bytes) -> None:
        if self._closing:
            return
        for packet in map(frame, payloads(data)):
            event: Event = self._parser.receive(packet)[0]
            if isinstance(event, soup.LoginAccepted):
                self._pauses[self.end] = _LOGIN_PAUSE_S
            elif isinstance(event, soup.Data):
                event = Ouch(self._reports, packet[soup.HEADER_BYTES :])
            self._unsent += packet
            self._packets.append((self.end, event))
        self._flush_after(0)

    def close(self) -> None:
        self._closing = True
        self._flush_after(0)

    def abort(self) -> None:
        self._transport.abort()

    def is_closing(self) -> bool:
        return self._closing

    def get_extra_info(self, name: str) -> Any:
        return self._transport.get_extra_info(name)

    def set_write_buffer_limits(self, high: int) -> None:
        """The record's limit bounds what can be waiting."""

    def pause_reading(self) -> None:
        """The venue keeps whatever arrives meanwhile."""

    def resume_reading(self) -> None:
        pass

    def _flush_after(self, delay_s: float) -> None:
        if not self._flushing:
            self._flushing = True
            self._loop.call_later(delay_s, self._flush)

    def _flush(self) -> None:
        self._flushing = False
        if self._transport.is_closing():
            return
        stop = min(self.end, min(self._pauses, default=self.end))
        self._transport.write(bytes(self._unsent[: stop - self._sent]))
        del self._unsent[: stop - self._sent]
        self._sent = stop
        while self._packets and self._packets[0][0] <= stop:
            self._delivered(self._packets.popleft()[1])
        if self._unsent:
            self._flush_after(self._pauses.pop(stop))
        elif self._closing:
            self._hang_up()

    def _hang_up(self) -> None:
        # Closing with input unread sends a reset, which could discard what was just delivered.
        try:
            self._transport.write_eof()
        except OSError:  # the client has gone already
            self.abort()
        self._loop.call_later(_CLOSE_S, self.abort)
        self._ended()
