"""What a venue's process tells the test about its sockets."""

from typing import Literal, NamedTuple

# Bytes in or out; a re-request; the end of a connection, and by whom; a line of the log.
Kind = Literal["in", "out", "datagram", "closed", "note"]


class Event(NamedTuple):
    time_s: float  # by the monotonic clock, which processes share
    kind: Kind
    data: bytes
    peer: str = ""
    port: str = ""  # or a feed service, until a login names the port
    protocol: str = ""
