"""A timeline records when each order of a step was due, sent, accepted and published."""

from array import array
from typing import Final, final

from roundlot.protocol import moldudp64
from roundlot.protocol.flat import itch50
from roundlot.protocol.framing import frame_end

SHARES: Final = 100
NEVER: Final = -1


@final
class Timeline:
    """A timeline numbers its orders from 0, and counts time from when the first was due.

    Only stamps are taken while a step runs. The arithmetic waits until it is over.
    """

    def __init__(self, rate: int, orders: int, stock: bytes, price: int) -> None:
        self.rate = rate
        self.orders = orders
        self.stock = stock
        self.price = price
        self.ready_ns = array("q", [NEVER]) * orders  # the generator got round to it
        self.accepted_ns = array("q", [NEVER]) * orders
        self.published_ns = array("q", [NEVER]) * orders
        self.rejected = bytearray(orders)
        self.rejects: dict[str | int, int] = {}  # by code
        self.sent = 0
        self.answered = 0
        self.traded_shares = 0
        self.ended_ns = 0
        self.has_feed = False
        # By order reference, since either the Accepted or the Add Order may come first.
        self.unpublished: dict[int, int] = {}  # the order
        self._unclaimed: dict[int, int] = {}  # the time

    def due_ns(self, order: int) -> int:
        return order * 1_000_000_000 // self.rate

    def accept(self, order: int, reference: int, now_ns: int) -> None:
        self.accepted_ns[order] = now_ns
        self.answered += 1
        if reference in self._unclaimed:
            self.published_ns[order] = self._unclaimed.pop(reference)
        elif self.has_feed:
            self.unpublished[reference] = order

    def reject(self, order: int, code: str | int) -> None:
        self.rejected[order] = 1
        self.answered += 1
        self.rejects[code] = self.rejects.get(code, 0) + 1

    def read_feed(self, datagram: bytes, now_ns: int) -> None:
        """Stamps the Add Orders in a MoldUDP64 packet. Anything malformed is passed over."""
        at = moldudp64.HEADER_BYTES
        while at + 2 < len(datagram):
            start, at = at + 2, frame_end(datagram, at)
            kind = datagram[start]
            is_add = kind == ord("A") or kind == ord("F")
            if is_add and at <= len(datagram) and itch50.fits(datagram, start, at):
                add = itch50.AddOrder(datagram, start, at)  # one with an MPID starts the same way
                if add.reference in self.unpublished:
                    self.published_ns[self.unpublished.pop(add.reference)] = now_ns
                elif add.stock == self.stock and add.price <= self.price:  # it may be repriced
                    self._unclaimed.setdefault(add.reference, now_ns)
