"""The real gateway and engine, with no sockets of their own, and the other side of each trade."""

import asyncio
import secrets
import time
from collections.abc import Callable
from pathlib import Path

from roundlot.gateway.common.background import Background
from roundlot.gateway.common.errors import ConfigError
from roundlot.gateway.config import load
from roundlot.gateway.config.model import Config
from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.exchange.operations import Operations
from roundlot.gateway.journal.data_dir import DataDir
from roundlot.gateway.journal.streams import Subscriber
from roundlot.gateway.network.order_entry import OrderEntry
from roundlot.gateway.network.sessions import SessionManager
from roundlot.protocol.framing import payloads
from roundlot.protocol.prices import to_text
from roundlot.protocol.soupbintcp import HEADER_BYTES
from roundlot.tools.certify import symbols
from roundlot.tools.certify.judges.session import SILENCE_LIMIT_S
from roundlot.tools.certify.wire_log import OUTBOUND, Ouch
from roundlot.tools.client.ouch42 import Ouch42Codec

_SOURCE = "certify"


def configure(protocol: str, username: str, password: str, folder: Path) -> Config:
    client = {"protocol": protocol, "username": username, "password": password}
    contra = {
        "username": "B" if username.strip().upper() == "A" else "A",
        "password": secrets.token_hex(5),
    }
    raw = {
        "symbols": {symbol: {} for symbol in symbols.ALL},
        "ports": {"client": client, "contra": contra},
        "limits": {"silence_seconds": SILENCE_LIMIT_S},
    }
    try:
        return load.validate(raw, _SOURCE, folder)
    except ConfigError as error:
        raise ConfigError(str(error).replace(f"{_SOURCE}: ports.client.", "--")) from None


class ExamVenue(Subscriber):
    """Every call takes effect before it returns, so a race is won by whom the examiner chooses."""

    def __init__(
        self, config: Config, now_s: Callable[[], float], fail: Callable[[Exception], None]
    ) -> None:
        self.port = config.ports["client"]
        self._data_dir = DataDir(config.venue.data_dir)
        self._exchange = Exchange(config, _SOURCE, self._data_dir, time.time_ns, Background())
        self._sessions = SessionManager(
            self._exchange, now_s, asyncio.get_running_loop().call_soon, fail
        )
        self._exchange.open()
        self.operator = Operations(self._exchange, _SOURCE)
        self._sequencer = self.operator.sequencer
        self._sequencer.streams.get(self._sequencer.state.ports["client"].stream).subscribe(self)
        self._reports: list[bytes] = []
        self._contra = Ouch42Codec()

    def connect(self) -> OrderEntry:
        return OrderEntry(self._sessions, str(self.port.listen))

    def fill(self, accepted: Ouch, shares: int) -> None:
        if not self._exchange.trading:
            return
        side = ord("S" if accepted.fields["side"] == "B" else "B")
        stock, price = accepted.stock.encode().ljust(8), to_text(accepted.fields["price"])
        token = self._contra.new_token()
        order = self._contra.enter(token, side, shares, stock, price, {"time_in_force": "ioc"})
        self._sequencer.submit_orders(self._sequencer.state.ports["contra"], order)

    def deliver(self, sequence: int, count: int, frames: bytes) -> None:
        self._reports += payloads(frames, HEADER_BYTES)

    def new_reports(self) -> list[Ouch]:
        """The client's, since the last call, whether or not it is connected."""
        found, self._reports = self._reports, []
        return [Ouch(OUTBOUND[self.port.protocol], report) for report in found]

    def tick(self) -> None:
        self._exchange.tick()
        self._sessions.tick()

    def close(self) -> None:
        self._exchange.stop()
        self._data_dir.close()
