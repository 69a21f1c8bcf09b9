"""This reads a journal as lines, one for each command and message, for people to look through."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.journal.blocks import JOURNAL, check_header, read_blocks
from roundlot.gateway.journal.record import CONTROL, NOTE, Record
from roundlot.gateway.journal.storage import File
from roundlot.gateway.state.outbox import FEED
from roundlot.gateway.state.protocol import MessageKind, OrderEntryProtocol, OrderMessage
from roundlot.gateway.state.registry import PROTOCOLS, read_report
from roundlot.protocol import itch50
from roundlot.protocol.describe import describe
from roundlot.protocol.framing import payloads


@dataclass(slots=True)
class JournalLine:
    offset: int
    time_ns: int
    utc_offset_s: int
    kind: Literal["control", "in", "out", "feed"]
    data: bytes
    sequence: int = 0  # within its stream; a command has none
    port: str = ""
    protocol: OrderEntryProtocol | None = None

    @property
    def time(self) -> str:
        return local_time(self.time_ns, self.utc_offset_s)

    def read(self) -> OrderMessage:
        """A control command or a feed message has only `fields`."""
        if self.protocol and self.kind == "in":
            return self.protocol.read_request(self.data)
        if self.protocol:
            return read_report(self.protocol, self.data)[1]
        if self.kind == "feed":
            return OrderMessage(MessageKind.OTHER, describe(itch50.MESSAGES, self.data))
        command = json.loads(self.data)
        name = command.pop("command", None) or command.pop("note")
        return OrderMessage(MessageKind.OTHER, {"message": name, **command})


class PortDirectory:
    """A directory learns each stream's port and protocol from the commands that set them."""

    def __init__(self) -> None:
        self.names: dict[int, str] = {}
        self.protocols: dict[int, OrderEntryProtocol] = {}
        self._streams: dict[str, int] = {}

    def learn(self, record: Record) -> None:
        if record.source == CONTROL and b'"ports"' in record.command:
            for name, settings in json.loads(record.command).get("ports", {}).items():
                stream = self._streams.setdefault(name, len(self._streams) + 1)
                if settings:
                    self.names[stream] = name
                    self.protocols[stream] = PROTOCOLS[settings["protocol"]]


def local_time(time_ns: int, utc_offset_s: int) -> str:
    seconds, fraction = divmod(time_ns, 10**9)
    local = datetime.fromtimestamp(seconds, UTC) + timedelta(seconds=utc_offset_s)
    return f"{local:%Y-%m-%d %H:%M:%S}.{fraction:09}"


def journal_lines(journal: File) -> Iterator[JournalLine]:
    check_header(journal, JOURNAL)
    ports, sent = PortDirectory(), Counter[int]()
    for offset, sealed in read_blocks(journal):
        try:
            yield from _lines(offset, Record(sealed, 0), ports, sent)
        except Exception as error:  # its checksum is right, so it is whole but not understood
            raise JournalError(
                f"{journal.name}: this version of Roundlot cannot read the record at offset "
                f"{offset}. Use the version that wrote it."
            ) from error


def _lines(
    offset: int, record: Record, ports: PortDirectory, sent: Counter[int]
) -> Iterator[JournalLine]:
    when = offset, record.time_ns, record.utc_offset_s
    if record.source in (CONTROL, NOTE):
        control = JournalLine(*when, "control", record.command)
        control.read()  # One that makes no sense fails here, where its place is known.
        ports.learn(record)
        yield control
    else:
        name, protocol = ports.names[record.source], ports.protocols[record.source]
        for data in protocol.split(record.command):
            yield JournalLine(*when, "in", data, 0, name, protocol)
    while record.next_section():
        stream, first = record.stream, sent[record.stream] + 1
        sent[stream] += record.count
        if stream == FEED:
            for sequence, data in enumerate(payloads(record.frames), first):
                yield JournalLine(*when, "feed", data, sequence)
        else:
            name, protocol = ports.names[stream], ports.protocols[stream]
            for sequence, data in enumerate(protocol.split(record.frames), first):
                yield JournalLine(*when, "out", data, sequence, name, protocol)
