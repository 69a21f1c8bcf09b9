"""What passed on the wire, and when."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeVar

from roundlot.protocol import ouch42, ouch50
from roundlot.protocol import soupbintcp as soup
from roundlot.protocol.framing import ProtocolError
from roundlot.protocol.layout import MessageSet

E = TypeVar("E")

INBOUND = {"ouch42": ouch42.INBOUND, "ouch50": ouch50.INBOUND}
OUTBOUND = {"ouch42": ouch42.OUTBOUND, "ouch50": ouch50.OUTBOUND}


class Source(Enum):
    CLIENT = "client"
    VENUE = "venue"  # written to the client's socket, whole
    STREAM = "stream"  # a report as the venue made it, which the client may never get
    EXAMINER = "certify"


@dataclass(repr=False)
class Ouch:
    """A message of either version. A UserRefNum counts as a token, such as "17", or "2:17"."""

    messages: MessageSet
    raw: bytes
    fields: dict[str, Any] = field(default_factory=dict)
    tags: dict[str, Any] = field(default_factory=dict)
    fault: str = ""

    def __post_init__(self) -> None:
        try:
            self.fields = self.messages.decode(self.raw)
            self.tags = ouch50.decode_tags(self.fields.get("appendage"))
        except ProtocolError as error:
            self.fault = str(error)
        self.type: str = self.fields.get("type", "")
        self.stock: str = self.fields.get("stock", "")
        self.shares: int = self.fields.get("shares", 0)
        self.channel: int = self.tags.get("user_ref_idx", 0)
        self.token = self._token("")
        # The order that a request acts on, or that a Replaced succeeds.
        self.target = self._token("existing_") or self._token("previous_") or self.token

    def _token(self, prefix: str) -> str:
        with suppress(KeyError):
            number = self.fields[f"{prefix}user_ref"]
            return f"{self.channel}:{number}" if self.channel else str(number)
        return str(self.fields.get(f"{prefix}token", ""))

    @property
    def name(self) -> str:
        return self.messages[self.type].name

    def __repr__(self) -> str:
        return f"{self.name} {self.token!r}" if self.type else self.fault


@dataclass
class Cue:
    """The examiner has taken this order as the subject of its symbol's step."""

    symbol: str
    order: Ouch


@dataclass
class Cut:
    """The examiner broke the connection, for this symbol's step."""

    symbol: str


@dataclass
class Closed:
    pass


Event = soup.Event | Ouch | Cue | Cut | Closed


@dataclass(frozen=True)
class Entry:
    at_s: float
    connection: int
    source: Source
    event: Event


class WireLog:
    """Entries in order. Queries yield places too, to be given as `after`."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def __getitem__(self, at: int) -> Entry:
        return self.entries[at]

    def find(
        self, kind: type[E], source: Source | None = None, after: int = -1
    ) -> Iterator[tuple[int, E]]:
        for at in range(after + 1, len(self.entries)):
            entry = self.entries[at]
            if isinstance(entry.event, kind) and source in (None, entry.source):
                yield at, entry.event

    def messages(self, source: Source, types: str, after: int = -1) -> Iterator[tuple[int, Ouch]]:
        return ((at, m) for at, m in self.find(Ouch, source, after) if m.type and m.type in types)

    def first(
        self, source: Source, types: str, token: str, after: int = -1
    ) -> tuple[int, Ouch] | None:
        """The first such message about one order."""
        found = self.messages(source, types, after)
        return next(((at, m) for at, m in found if m.token == token), None)

    def orders(self, symbol: str, after: int = -1) -> list[Ouch]:
        return [m for _, m in self.messages(Source.CLIENT, "O", after) if m.stock == symbol]

    def cue(self, symbol: str) -> tuple[int, Ouch] | None:
        return next(((at, cue.order) for at, cue in self.find(Cue) if cue.symbol == symbol), None)

    def logins(self, after: int = -1) -> Iterator[tuple[soup.LoginRequest, soup.Event | None]]:
        """Each request with its answer, if it has had one."""
        answers: dict[int, soup.Event] = {
            entry.connection: entry.event
            for entry in self.entries
            if isinstance(entry.event, soup.LoginAccepted | soup.LoginRejected)
        }
        for at, request in self.find(soup.LoginRequest, after=after):
            yield request, answers.get(self[at].connection)

    def connections(self) -> list[list[Entry]]:
        """What each carried."""
        found: dict[int, list[Entry]] = {}
        for entry in self.entries:
            if entry.source is not Source.STREAM:
                found.setdefault(entry.connection, []).append(entry)
        return list(found.values())
