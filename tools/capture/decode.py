"""Decoding turns a recorded file of any kind into rows of fields, one for each message."""

from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import chain
from zoneinfo import ZoneInfo

from roundlot.gateway.common.errors import VenueError
from roundlot.protocol.describe import Fields, describe
from roundlot.protocol.framing import payloads
from roundlot.tools.capture import binaryfile, detection, pcap, soup
from roundlot.tools.capture.masking import Masker
from roundlot.tools.capture.records import Finding, MessageRun, Origin
from roundlot.tools.capture.selection import Selection
from roundlot.tools.capture.source import InputFile
from roundlot.tools.capture.traffic import Traffic

_SAMPLED = 50  # of a BinaryFILE's first messages, to tell what it holds
_LAST_SECOND = 2**33  # a damaged time must still be a date


class Decoder:
    """A decoder reads one file. `protocol` and `direction` overrule what it would detect."""

    def __init__(
        self,
        source: InputFile,
        selection: Selection,
        zone: ZoneInfo,
        ports: set[int],
        protocol: str | None = None,
        direction: str | None = None,
    ) -> None:
        self._selection = selection
        self._zone = zone
        self._masker = Masker()
        self.has_packets = pcap.is_capture(source)
        self.wires = detection.WIRE_FORMATS  # those that may come
        self.traffic = Traffic(protocol, ports, self._masker)
        self.reader: pcap.PcapReader | binaryfile.BinaryFileReader
        if self.has_packets:
            self.reader = pcap.PcapReader(source)
            self._records = self.traffic.records(self.reader.frames())
        elif protocol or binaryfile.is_likely(source):
            self.reader = binaryfile.BinaryFileReader(source)
            self._records = self._file_records(self.reader.chunks(), protocol, direction)
        else:
            raise VenueError(f"{source.name} is not a BinaryFILE, pcap or pcapng file")

    def rows(self) -> Iterator[Iterator[Fields]]:
        """In the groups in which they were read, after each of which a pipe may have to wait."""
        for record in self._records:
            place, captured_ns = self._place(record.origin)
            if isinstance(record, MessageRun):
                if chosen := self._selection.choose(record, captured_ns):
                    yield self._decoded(record, chosen, place)
            elif self._selection.passes(record, captured_ns):
                place["protocol"] = record.protocol
                if record.direction:
                    place["direction"] = record.direction
                yield iter([place | record.fields])

    def _file_records(
        self, chunks: Iterator[bytes], protocol: str | None, direction: str | None
    ) -> Iterator[Finding]:
        first = next(chunks, b"")
        sample, chunks = payloads(first)[:_SAMPLED], chain([first], chunks)
        candidates = detection.matching(protocol, direction)
        wire = max(candidates, key=lambda candidate: sum(map(candidate.is_likely, sample)))
        # One side of a SoupBinTCP connection, saved as it came, is framed the same way.
        if sum(map(soup.is_likely, sample)) > sum(map(wire.is_likely, sample)):
            stream = soup.PacketReader(soup.SoupSession(protocol, self._masker), aligned=True)
            received = (record for chunk in chunks for record in stream.receive(None, chunk))
            return chain(received, stream.finish())
        self.wires = [wire]
        return _numbered(chunks, wire)

    def _place(self, origin: Origin | None) -> tuple[Fields, int | None]:
        """The fields that say where a packet was seen, and the time of day there."""
        if origin is None:
            return {}, None
        seconds, fraction = divmod(origin.time_ns, 10**9)
        start, offset, since_midnight_s = _local(min(max(seconds, 0), _LAST_SECOND), self._zone)
        place = {
            "packet": origin.packet,
            "captured": f"{start}.{fraction:09}{offset}",
            "source": origin.source.address,
            "destination": origin.destination.address,
        }
        return place, since_midnight_s * 10**9 + fraction

    def _decoded(
        self, run: MessageRun, chosen: list[tuple[int, bytes]], place: Fields
    ) -> Iterator[Fields]:
        wire, messages, first = run.wire, run.messages, run.sequence
        place |= {"protocol": wire.protocol, "direction": wire.direction}
        if run.session:
            place["session"] = run.session
        for index, stock in chosen:
            message = messages[index]
            fields = describe(wire.messages, message)
            if "hex" in fields:
                fields["bytes"] = len(message)
                fields["hex"] = self._masker.hex(message, message[:1] in wire.shapes)
            elif "appendage" in fields:
                fields["appendage"] = self._masker.hex(bytes.fromhex(fields["appendage"]))
            elif "sequence" in fields:  # End of Snapshot's is another stream's number
                fields["next_sequence"] = fields.pop("sequence")
            if stock:
                fields["stock"] = stock.decode("latin-1").rstrip(" ")
            if first is not None:
                place["sequence"] = first + index
            yield place | fields


def _numbered(chunks: Iterator[bytes], wire: detection.WireFormat) -> Iterator[Finding]:
    sequence = 1
    for chunk in chunks:
        messages = payloads(chunk)
        yield MessageRun(None, wire, messages, sequence)
        sequence += len(messages)


@lru_cache(maxsize=16)
def _local(seconds: int, zone: ZoneInfo) -> tuple[str, str, int]:
    when = datetime.fromtimestamp(seconds, zone)
    written = when.isoformat()
    return written[:19], written[19:], when.hour * 3600 + when.minute * 60 + when.second
