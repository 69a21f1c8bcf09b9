"""A bystander reads SoupBinTCP here, and may arrive late, miss bytes, or see either end misbehave.

Bytes that are passed over are counted but never shown: they may be the rest of a login.
"""

import re
from collections.abc import Hashable, Iterator

from roundlot.protocol.describe import Fields, describe
from roundlot.protocol.framing import frame_end, letter
from roundlot.protocol.soupbintcp import HEADER_BYTES, LOGIN
from roundlot.tools.capture.detection import WIRE_FORMATS, Detector
from roundlot.tools.capture.masking import MASK, Masker
from roundlot.tools.capture.records import Finding, MessageRun, Note, Origin

_BARE = {b"R": "Heartbeat", b"H": "Heartbeat", b"O": "Logout Request", b"Z": "End of Session"}
_DIRECTIONS = dict.fromkeys(b"LRO", "in") | dict.fromkeys(b"AJSHZ", "out")
_TYPES = b"LROAJSHZU+"
_LOGIN = re.compile(rb"L[ -~\0]{26}[ \d]{20}([ \d]{5})?|A[ -~]{10}[ \d]{20}|J[A-Z]|\+[ -~\s]{4,}")
_HEADER = re.compile(rb"(?=[\0-\3].[%s])" % _TYPES, re.DOTALL)
_LONGEST_SOUGHT = 1026  # as _HEADER has it
_MOST_SEARCHED_BYTES = 1 << 17  # before a stream is taken for another protocol's


class SoupSession:
    """A session holds what the two directions of a connection share."""

    def __init__(self, protocol: str | None, masker: Masker, ends: Hashable = None) -> None:
        self.detector = Detector(protocol)
        self.masker = masker
        self.recognized = False
        self.name = ""
        self.username = ""
        self._ends = ends

    @property
    def scope(self) -> Hashable:
        """Tokens belong to a login, and so outlive a connection."""
        return (self.username, self.name) if self.username else self._ends


class PacketReader:
    """A packet reader follows one direction, and finds its place again after missing bytes."""

    def __init__(self, session: SoupSession, *, aligned: bool = False) -> None:
        self._session = session
        self._aligned = aligned  # `_held` starts at a packet
        self._held = b""
        self._skipped = 0
        self._direction = ""
        self._sequence: int | None = None
        self._origin: Origin | None = None

    @property
    def hopeless(self) -> bool:
        return not self._session.recognized and self._skipped > _MOST_SEARCHED_BYTES

    def receive(self, origin: Origin | None, data: bytes) -> Iterator[Finding]:
        fresh, self._origin = len(self._held), origin
        data, at = self._held + data, 0
        while True:
            if not self._aligned:
                start = _first_packet(data, at, fresh)
                if start is None:
                    start = max(at, len(data) - _LONGEST_SOUGHT)
                else:
                    self._aligned = self._session.recognized = True
                self._skipped, at = self._skipped + start - at, start
                if not self._aligned:
                    break
                yield from self._report_skipped()
            if len(data) - at < HEADER_BYTES:
                break
            end = frame_end(data, at)
            if end == at + 2 or (data[at + 2] not in _TYPES and not _ends_well(data, end)):
                self._aligned, self._sequence = False, None
            elif end <= len(data):
                yield self._packet(data[at + 2 : end])
                at = end
            else:
                break
        self._held = data[at:]

    def lose(self, origin: Origin, missing: int) -> Iterator[Finding]:
        yield from self.finish()
        self._aligned, self._sequence, self._origin = False, None, origin
        if self._session.recognized:
            yield self._note(message="Gap", bytes=missing, error="missing from the capture")

    def finish(self) -> Iterator[Finding]:
        self._skipped, self._held = self._skipped + len(self._held), b""
        if self._session.recognized:
            yield from self._report_skipped()

    def _report_skipped(self) -> Iterator[Finding]:
        if self._skipped:
            error = "not a whole SoupBinTCP packet"
            yield self._note(message="Undecodable", bytes=self._skipped, error=error)
            self._skipped = 0

    def _note(self, **fields: object) -> Note:
        return Note(self._origin, "soupbintcp", fields, self._direction)

    def _packet(self, packet: bytes) -> Finding:
        kind, body, session = packet[:1], packet[1:], self._session
        self._direction = _DIRECTIONS.get(packet[0], self._direction)
        if kind in b"SU":
            sequence = self._sequence if kind == b"S" else None
            if sequence is not None:
                self._sequence = sequence + 1
            wire = session.detector.detect(body, self._direction or "in")
            return MessageRun(self._origin, wire, [body], sequence, session.name, session.scope)
        if kind in _BARE and not body:
            return self._note(message=_BARE[kind], type=kind.decode())
        if kind == b"+":
            return self._note(message="Debug", type="+", text=session.masker.text(body))
        if kind in b"LAJ" and "error" not in (fields := describe(LOGIN, packet)):
            return self._note(**self._login(fields))
        fault = "malformed" if kind in _TYPES else "unknown"
        error = f"{fault} SoupBinTCP packet {letter(packet[0])}"
        shown = "4c" + "**" * len(body) if kind == b"L" else session.masker.hex(packet, False)
        return self._note(message="Undecodable", bytes=len(packet), error=error, hex=shown)

    def _login(self, fields: Fields) -> Fields:
        session = self._session
        if "sequence" in fields:
            fields["session"] = fields["session"].strip(" ")
            fields["next_sequence"] = fields.pop("sequence")
        if fields["type"] == "L":
            session.masker.learn(fields["password"])
            session.username, fields["password"] = fields["username"].strip().upper(), MASK
        elif fields["type"] == "A":
            session.name, self._sequence = fields["session"], fields["next_sequence"]
        return fields


def is_likely(packet: bytes) -> bool:
    """Whether a frame's contents are a SoupBinTCP packet beyond reasonable doubt."""
    if packet[:1] in (b"S", b"U"):
        return any(wire.is_likely(packet[1:]) for wire in WIRE_FORMATS)
    return packet in _BARE or bool(_LOGIN.fullmatch(packet))


def _first_packet(data: bytes, start: int, segment: int) -> int | None:
    for header in _HEADER.finditer(data, start):
        at = header.start()
        end = frame_end(data, at)
        if end > len(data) or not is_likely(data[at + 2 : end]):
            continue
        # A heartbeat's three bytes could as well be part of a number, unless they open a segment.
        if end - at > HEADER_BYTES or (at == segment and _ends_well(data, end)):
            return at
    return None


def _ends_well(data: bytes, end: int) -> bool:
    """Whether the data, or something like a packet, stops where a frame says that it does."""
    if end + HEADER_BYTES > len(data):
        return end <= len(data)
    return data[end + 2] in _TYPES
