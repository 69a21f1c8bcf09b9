"""Finds the first order of a replace chain. It only reads, which is far quicker than a replay."""

import json
from collections.abc import Iterator

from roundlot.gateway.history.lines import INBOUND, describe_report
from roundlot.gateway.history.messages import spellings, token_in
from roundlot.gateway.journal.blocks import read_blocks
from roundlot.gateway.journal.record import CONTROL, Record
from roundlot.gateway.journal.storage import File
from roundlot.gateway.state.port import Port
from roundlot.protocol.describe import Fields, describe
from roundlot.protocol.framing import payloads
from roundlot.protocol.soupbintcp import HEADER_BYTES


def first_of_chain(journal: File, port: Port, name: str) -> str | None:
    """`name` is a token, a UserRefNum or, failing those, the latest use of a ClOrdID."""
    found: Fields | None = None
    best = (False, False)
    for message, answered in _orders_holding(journal, port, spellings(name)):
        exact = token_in(message) == name
        fit = answered, exact
        if (exact or message.get("cl_ord_id") == name) and (
            fit > best or (fit == best and not exact)
        ):
            found, best = message, fit
            if all(fit):
                break
    if found is None:
        return None
    existing = token_in(found, "existing_")
    return token_in(found) if existing is None else _original(journal, port, existing)


def _orders_holding(journal: File, port: Port, parts: list[bytes]) -> Iterator[tuple[Fields, bool]]:
    """Enters and Replaces, and whether each was answered rather than taken for a resend."""
    protocol = ""
    for _, sealed in read_blocks(journal):
        record = Record(sealed, 0)
        if record.source == CONTROL and b'"ports"' in record.command:
            settings = json.loads(record.command).get("ports", {}).get(port.name)
            protocol = settings["protocol"] if settings else protocol
        elif record.source == port.stream and any(part in sealed for part in parts):
            asked = _holding(payloads(record.command, HEADER_BYTES), b"OU", parts)
            answers = _holding(_reports(record, port), b"AUJ", parts)
            answered = {token_in(describe_report(protocol, data)) for data in answers}
            for message in (describe(INBOUND[protocol], data) for data in asked):
                yield message, token_in(message) in answered


def _original(journal: File, port: Port, token: str) -> str:
    replaced = [
        report
        for _, sealed in read_blocks(journal)
        for report in _reports(Record(sealed, 0), port)
        if report.startswith(b"U")
    ]
    parts = spellings(token)
    for report in reversed(replaced):
        if any(part in report for part in parts):
            message = describe_report(port.settings.protocol, report)
            if token_in(message) == token:
                token = token_in(message, "previous_") or ""
                parts = spellings(token)
    return token


def _reports(record: Record, port: Port) -> list[bytes]:
    while record.next_section():
        if record.stream == port.stream:
            return payloads(record.frames, HEADER_BYTES)
    return []


def _holding(messages: list[bytes], kinds: bytes, parts: list[bytes]) -> list[bytes]:
    return [data for data in messages if data[0] in kinds and any(part in data for part in parts)]
