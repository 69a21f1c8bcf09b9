"""The TCP feed carries ITCH over SoupBinTCP, with the multicast feed's session and numbers."""

from typing import final

from librt.strings import BytesWriter, write_u16_be

from roundlot.gateway.network.connection import Connection, Service
from roundlot.gateway.state.outbox import FEED
from roundlot.protocol.framing import frame_end
from roundlot.protocol.soupbintcp import LoginRequest


@final
class TcpFeed(Connection):
    def service(self) -> Service:
        return "feed"

    def admit(self, request: LoginRequest) -> None:
        sequencer = self.sessions.sequencer()
        self.join(request, sequencer.state.session, sequencer.streams.get(FEED))

    def framed(self, frames: bytes) -> bytes:
        return as_sequenced_data(frames)


def as_sequenced_data(blocks: bytes) -> bytes:
    out = BytesWriter()
    at = 0
    while at < len(blocks):
        end = frame_end(blocks, at)
        write_u16_be(out, int(end - at - 1))
        out.append(ord("S"))
        out.write(blocks[at + 2 : end])
        at = end
    return out.getvalue()
