"""A file is opened for replay as whatever its content shows it to be."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.capture import binaryfile, pcap, source
from roundlot.tools.replay.events import MarketFile, SymbolError
from roundlot.tools.replay.itch import Itch
from roundlot.tools.replay.lobster import Lobster


@contextmanager
def open_source(path: Path, symbols: list[str]) -> Iterator[MarketFile]:
    """A fault in a BinaryFILE is raised as the block ends, once what it holds has been used."""
    with ExitStack() as files:
        file = None
        with suppress(VenueError):  # Lobster will say what is wrong, in its users' terms
            file = files.enter_context(source.InputFile(path))
        if file and not file.peek(1) and not file.damage:
            raise VenueError(f"{path}: is empty; give a BinaryFILE or a LOBSTER file")
        if file and pcap.is_capture(file):
            raise VenueError(f"{path}: is a packet capture; give a BinaryFILE or a LOBSTER file")
        if file and file.peek(1) and binaryfile.is_likely(file):
            reader = binaryfile.BinaryFileReader(file)
            yield Itch(reader, symbols)
            if reader.problem:
                raise VenueError(reader.problem)
        elif len(symbols) > 1:
            raise SymbolError(f"{path} is not ITCH, so it has only one symbol; choose one")
        else:
            yield Lobster(path, *symbols)
