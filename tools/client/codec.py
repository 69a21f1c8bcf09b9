"""What the client needs of a version of OUCH. Requests are returned as SoupBinTCP packets."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from librt.strings import BytesWriter

from roundlot.protocol.framing import ProtocolError
from roundlot.protocol.layout import MessageSet
from roundlot.tools.client.reports import Opened, Report, Unrecognized
from roundlot.tools.client.terms import Price, Terms


class ClientCodec(ABC):
    outbound: ClassVar[MessageSet]

    def __init__(self, first_number: int) -> None:
        self.start_at(first_number)

    def start_at(self, number: int) -> None:
        self._first = self._next = number

    def new_token(self) -> str:
        self._next += 1
        return self._token(self._next - 1)

    def issued(self, token: str) -> bool:
        """Whether `new_token` returned it."""
        return self._first <= self._number(token) < self._next

    def unrecognized(self, sequence: int, message: bytes, known: bytes) -> Unrecognized:
        """For a message that the flat codec refused. `known` is the types that it reads."""
        if len(message) < 9 or message[0] in known:
            raise ProtocolError(self.outbound.fault(message))
        return Unrecognized(sequence, int.from_bytes(message[1:9]), "", message)

    @abstractmethod
    def _token(self, number: int) -> str: ...

    @abstractmethod
    def _number(self, token: str) -> int:
        """The inverse of `_token`, or -1."""

    @abstractmethod
    def enter(
        self, token: str, side: int, shares: int, stock: bytes, price: Price, terms: Terms
    ) -> bytes: ...

    @abstractmethod
    def replace(
        self, old: str, token: str, side: int | None, shares: int, price: Price, terms: Terms
    ) -> bytes: ...

    @abstractmethod
    def cancel(self, token: str, shares: int) -> bytes: ...

    @abstractmethod
    def modify(self, token: str, side: int, shares: int) -> bytes: ...

    @abstractmethod
    def probe(self) -> tuple[str, bytes]:
        """A request that changes nothing and is always answered, and the token of its answer."""

    @abstractmethod
    def decode(self, sequence: int, message: bytes) -> Report: ...

    @abstractmethod
    def terms_of(self, report: Opened, message: bytes) -> Terms:
        """What a Replace must repeat to leave the order as this report shows it."""


def written(write: Callable[..., None], *fields: Any) -> bytes:
    out = BytesWriter()
    write(out, *fields)
    return out.getvalue()
