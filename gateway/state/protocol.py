"""What a version of OUCH must do for a port, and the order that it hands to the engine."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import u8

from roundlot.engine.order import Order, Peg, Side
from roundlot.gateway.state.ouch.codes import Reject

if TYPE_CHECKING:
    from roundlot.gateway.state.port import Port


@final
class ClientOrder(Order):
    """An order with what its reports must echo. It is always reported in its own dialect."""

    def __init__(
        self, dialect: OrderEntryProtocol, token: bytes, side: Side, shares: int, limit: int
    ) -> None:
        super().__init__(side, shares, limit)
        self.dialect = dialect
        self.token = token  # on OUCH 5.0, the ClOrdID
        self.user_ref = 0  # OUCH 5.0: the UserRefNum, with its UserRefIdx above the 32nd bit
        self.tags = b""  # OUCH 5.0: the appendage elements to echo
        self.display_code: u8 = ord("Y")
        self.capacity_code: u8 = ord("O")
        self.iso_code: u8 = ord("N")

    @property
    def mpid(self) -> int:
        """`firm` also holds the self-match group, above these four letters."""
        return self.firm & 0xFFFFFFFF

    @property
    def attributed(self) -> bool:
        return self.display_code == ord("A") or self.display_code == ord("L")

    @property
    def state_code(self) -> int:
        return ord("D") if self is self.dialect.port.dead_ioc else ord("L")

    @property
    def cross_code(self) -> int:
        return ord("S") if self.peg is Peg.SUPPLEMENTAL else ord("N")


class OrderEntryProtocol:
    def __init__(self, port: Port) -> None:
        self.port = port
        self.outbox = port.outbox
        self.batch = port.batch

    # Inbound

    def handle(self, data: bytes, at: int, end: int) -> bool:
        """Acts on one message. False means that it is malformed, and nothing was done."""
        raise NotImplementedError

    def fault(self, message: bytes) -> str:
        """What is wrong with a malformed message."""
        raise NotImplementedError

    # Its open orders

    def orders(self) -> list[ClientOrder]:
        raise NotImplementedError

    def remember(self, order: ClientOrder) -> None:
        raise NotImplementedError

    def forget(self, order: ClientOrder) -> None:
        raise NotImplementedError

    # Outbound

    def system_event(self, event: int) -> None:
        raise NotImplementedError

    def accepted(self, order: ClientOrder) -> None:
        raise NotImplementedError

    def rejected(self, order: ClientOrder, reject: Reject) -> None:
        raise NotImplementedError

    def write_rejected(self, order: ClientOrder, code: int) -> None:
        """Like `rejected`, but with any code, and not counted."""
        raise NotImplementedError

    def replaced(self, order: ClientOrder, token: bytes, user_ref: int) -> None:
        """The last two name the order that it replaces."""
        raise NotImplementedError

    def modified(self, order: ClientOrder) -> None:
        raise NotImplementedError

    def requeued(self, order: ClientOrder) -> None:
        raise NotImplementedError

    def refreshed(self, order: ClientOrder, part: Order) -> None:
        raise NotImplementedError

    def executed(self, order: ClientOrder, shares: int, price: int, flag: int, match: int) -> None:
        raise NotImplementedError

    def canceled(self, order: ClientOrder, shares: int, code: int) -> None:
        raise NotImplementedError

    def prevented(
        self, order: ClientOrder, removed: int, shares: int, price: int, flag: int
    ) -> None:
        raise NotImplementedError

    def broken(self, token: bytes, user_ref: int, match: int, code: int) -> None:
        raise NotImplementedError
