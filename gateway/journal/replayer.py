"""This decides journalled commands again, for recovery, the standby and an order's history."""

from mypy_extensions import mypyc_attr

from roundlot.gateway.journal.record import CONTROL, NOTE, Record, encode
from roundlot.gateway.state import commands
from roundlot.gateway.state.day import DayState
from roundlot.gateway.state.port import Port


@mypyc_attr(allow_interpreted_subclasses=True)
class Replayer:
    """A subclass may watch the commands go by, through the two methods that carry them out."""

    def __init__(self, state: DayState) -> None:
        self.state = state

    def replay(self, sealed: bytes) -> bool:
        """Applies one record, and says whether that gave the bytes which it holds."""
        stored, state = Record(sealed, 0), self.state
        time_ns, source, command = stored.time_ns, stored.source, stored.command
        if source != NOTE:
            state.advance(time_ns, stored.utc_offset_s)
            if source == CONTROL:
                self.control(commands.decode(command))
            else:
                self.handle(state.streams[source - 1], command)
        return encode(time_ns, stored.utc_offset_s, source, command, state.batch.outboxes) == sealed

    def control(self, command: commands.Command) -> None:
        self.state.control(command)

    def handle(self, port: Port, packets: bytes) -> None:
        port.adapter.handle(packets)
