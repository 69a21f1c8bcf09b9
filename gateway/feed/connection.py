"""A feed reader's connection, which the reader is left to close.

At End of Session, megabytes may still be on their way to a slow reader. Had the venue closed the
socket, the reader's next heartbeat would be answered with a reset, which discards them.
"""

from mypy_extensions import mypyc_attr

from roundlot.gateway.connection import Connection
from roundlot.gateway.lobby import Lobby
from roundlot.protocol.soupbintcp import packet


@mypyc_attr(allow_interpreted_subclasses=True)
class FeedConnection(Connection):
    def __init__(self, lobby: Lobby, listener: str) -> None:
        super().__init__(lobby, listener)
        self._finishing = False
        self._finished = False

    def write(self, data: bytes) -> None:
        if not self._finished:
            super().write(data)

    def end_session(self) -> None:
        self._finishing = True
        if not self._catching_up:
            self._catch_up()

    def _catch_up(self) -> None:
        super()._catch_up()
        if not self._finishing or self._finished or self.closed or self.behind():
            return
        self.write(packet("Z"))
        self._finished = True
        if self.transport.is_closing() or self.transport.get_extra_info("socket") is None:
            self.close()
        elif self.transport.can_write_eof():  # TLS cannot
            try:
                self.transport.write_eof()
            except OSError:  # a quick reader has had everything, and gone
                self.close()
