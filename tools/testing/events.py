"""A venue's process tells the test about its sockets and its log in these events."""

import time
from typing import Literal, NamedTuple

# Bytes in or out; a re-request; the end of a connection, and by whom; a line of the log.
EventKind = Literal["in", "out", "datagram", "closed", "note"]


class WireEvent(NamedTuple):
    time_s: float  # by the monotonic clock, which processes share
    kind: EventKind
    data: bytes
    peer: str = ""
    port: str = ""  # or a feed service, until a login names the port
    protocol: str = ""
    mirrored: bool = False  # whether the port may have several links

    @staticmethod
    def note(text: str) -> "WireEvent":
        return WireEvent(time.monotonic(), "note", text.encode(errors="replace"))
