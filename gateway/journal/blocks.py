"""This reads a file of checksummed blocks, and tells a torn end from damage."""

from collections.abc import Iterator
from typing import Final

from zlib_ng.zlib_ng import crc32

from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.journal.record import (
    CRC_BYTES,
    FIXED_BYTES,
    HEAD_BYTES,
    RESIDUE,
    SECTION_BYTES,
    block_size,
    intact,
    seal,
)
from roundlot.gateway.journal.storage import File

JOURNAL: Final = b"ROUNDLOT-JNL"
CHECKPOINT: Final = b"ROUNDLOT-CKP"
FORMATS: Final = {JOURNAL: 1, CHECKPOINT: 2}  # the latest of each
HEADER_BYTES: Final = 16
_READ_BYTES: Final = 1 << 20


def header(magic: bytes, version: int = 1) -> bytes:
    return magic + version.to_bytes(4, "little")


def has_torn_header(journal: File) -> bool:
    """Whether a crash or a power cut came while the file was being made."""
    whole, found = header(JOURNAL), journal.read(0, HEADER_BYTES)
    begun = found != whole and whole.startswith(found.rstrip(b"\0"))
    return begun and journal.size <= HEADER_BYTES


def check_header(file: File, magic: bytes) -> None:
    found = file.read(0, HEADER_BYTES)
    version = int.from_bytes(found[len(magic) :], "little")
    if len(found) < HEADER_BYTES or not found.startswith(magic) or not version:
        raise damaged(file, 0)
    if version > FORMATS[magic]:
        raise JournalError(
            f"{file.name} is in format {version} (offset {len(magic)}), and this Roundlot reads "
            f"formats up to {FORMATS[magic]}. Upgrade Roundlot."
        )


def damaged(file: File, offset: int) -> JournalError:
    if file.name.endswith("checkpoint"):
        fix = "Move it away, and the venue will rebuild its state from the journal."
    else:
        fix = "Restore it from a backup, or move its folder away to start a new day."
    return JournalError(f"{file.name} is damaged at offset {offset}; nothing was changed. {fix}")


def read_blocks(file: File, offset: int = HEADER_BYTES) -> Iterator[tuple[int, bytes]]:
    """Each block and its offset. Stops quietly at a torn last block, and raises at damage."""
    data, at = b"", 0
    while file.size - offset >= HEAD_BYTES:
        if len(data) - at < HEAD_BYTES:
            data, at = file.read(offset, _READ_BYTES), 0
        size = block_size(data, at)
        if offset + size > file.size:
            if _ends_sooner(file, offset):
                raise damaged(file, offset)
            return
        if len(data) - at < size:
            data, at = file.read(offset, max(size, _READ_BYTES)), 0
        block = data[at : at + size]
        if not size or not intact(block):
            # One that was written to its last byte is not torn, and may have been sent.
            last_byte = offset + (size or HEAD_BYTES) - 1
            if _only_zeros(file, last_byte) and not _ends_sooner(file, offset):
                return
            raise damaged(file, offset)
        yield offset, block
        offset += size
        at += size


def check_up_to(file: File, end: int) -> None:
    """Checks every block before `end`, at the speed of the checksum alone."""
    checksum = RESIDUE
    for offset in range(HEADER_BYTES, min(end, file.size), _READ_BYTES):
        checksum = crc32(file.read(offset, min(_READ_BYTES, end - offset)), checksum)
    if checksum != RESIDUE or end > file.size:
        sound = HEADER_BYTES
        for offset, block in read_blocks(file):
            sound = offset + len(block)
        raise damaged(file, sound)


def _ends_sooner(file: File, offset: int) -> bool:
    """Whether the record is whole and has a successor, so that only its length is wrong.

    It looks only where the record's own sections end, since a client chooses the bytes between.
    """
    body = offset + HEAD_BYTES
    at = body + FIXED_BYTES
    at += int.from_bytes(file.read(at - 4, 4), "little")  # the command
    while len(after := file.read(at, CRC_BYTES + HEAD_BYTES)) == CRC_BYTES + HEAD_BYTES:
        if block_size(after, CRC_BYTES) and seal(file.read(body, at - body)).endswith(
            after[:CRC_BYTES]
        ):
            return True
        section_bytes = int.from_bytes(after[SECTION_BYTES - 4 : SECTION_BYTES], "little")
        if not section_bytes:
            break
        at += SECTION_BYTES + section_bytes
    return False


def _only_zeros(file: File, start: int) -> bool:
    """A power cut can leave a file longer than what reached the disk, and the rest reads as 0."""
    for offset in range(start, file.size, _READ_BYTES):
        if file.read(offset, _READ_BYTES).strip(b"\0"):
            return False
    return True
