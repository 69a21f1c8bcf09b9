"""A journal as the commands and messages in it, for people who ask what happened."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.journal.blocks import JOURNAL, check_header, read_blocks
from roundlot.gateway.journal.record import CONTROL, NOTE, Record
from roundlot.gateway.journal.storage import File
from roundlot.gateway.state.outbox import FEED
from roundlot.protocol import itch50, ouch42, ouch50
from roundlot.protocol.describe import describe
from roundlot.protocol.framing import payloads
from roundlot.protocol.soupbintcp import HEADER_BYTES

INBOUND = {"ouch42": ouch42.INBOUND, "ouch50": ouch50.INBOUND}
_OUTBOUND = {"ouch42": ouch42.OUTBOUND, "ouch50": ouch50.OUTBOUND}


@dataclass(slots=True)
class JournalLine:
    offset: int
    time_ns: int
    utc_offset_s: int
    kind: str  # "control", "in", "out" or "feed"
    port: str
    protocol: str
    sequence: int  # within its stream; 0 for a command
    data: bytes

    @property
    def time(self) -> str:
        return local_time(self.time_ns, self.utc_offset_s)

    def fields(self) -> dict[str, Any]:
        if self.kind == "control":
            command = json.loads(self.data)
            return {"message": command.pop("command", None) or command.pop("note"), **command}
        if self.kind == "feed":
            return describe(itch50.MESSAGES, self.data)
        if self.kind == "in":
            return describe(INBOUND[self.protocol], self.data)
        return describe_report(self.protocol, self.data)


def local_time(time_ns: int, utc_offset_s: int) -> str:
    seconds, fraction = divmod(time_ns, 10**9)
    local = datetime.fromtimestamp(seconds, UTC) + timedelta(seconds=utc_offset_s)
    return f"{local:%Y-%m-%d %H:%M:%S}.{fraction:09}"


def describe_report(protocol: str, data: bytes) -> dict[str, Any]:
    """Tries `protocol` first. The port may have had the other when the order was entered."""
    for attempt in sorted(_OUTBOUND, key=lambda other: other != protocol):
        fields = describe(_OUTBOUND[attempt], data)
        if "error" not in fields:
            break
    return fields


def journal_lines(journal: File) -> Iterator[JournalLine]:
    check_header(journal, JOURNAL)
    reader = _Reader()
    for offset, sealed in read_blocks(journal):
        try:
            yield from reader.lines(offset, Record(sealed, 0))
        except Exception as error:  # its checksum is right, so it is whole but not understood
            raise JournalError(
                f"{journal.name}: this version of Roundlot cannot read the record at offset "
                f"{offset}. Use the version that wrote it."
            ) from error


class _Reader:
    """Learns each stream's port and protocol from the commands that set them."""

    def __init__(self) -> None:
        self._names = [""]  # by stream number
        self._protocols = {"": ""}
        self._sent: dict[int, int] = {}

    def lines(self, offset: int, record: Record) -> Iterator[JournalLine]:
        when = offset, record.time_ns, record.utc_offset_s
        if record.source in (CONTROL, NOTE):
            control = JournalLine(*when, "control", "", "", 0, record.command)
            self._learn(control.fields().get("ports", {}))
            yield control
        else:
            name = self._names[record.source]
            for data in payloads(record.command, HEADER_BYTES):
                yield JournalLine(*when, "in", name, self._protocols[name], 0, data)
        while record.next_section():
            name = self._names[record.stream]
            kind, header = ("feed", 2) if record.stream == FEED else ("out", HEADER_BYTES)
            for data in payloads(record.frames, header):
                sequence = self._sent[record.stream] = self._sent.get(record.stream, 0) + 1
                yield JournalLine(*when, kind, name, self._protocols[name], sequence, data)

    def _learn(self, ports: dict[str, Any]) -> None:
        for name, settings in ports.items():
            if name not in self._protocols:
                self._names.append(name)
            protocol = settings["protocol"] if settings else self._protocols[name]
            if protocol not in INBOUND:
                raise ValueError(f"unknown protocol {protocol!r}")
            self._protocols[name] = protocol
