"""`roundlot decode` prints the messages in a capture or a BinaryFILE."""

from pathlib import Path
from typing import Annotated, Literal

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli import filters
from roundlot.tools.cli.options import AsJson, VersionName, argument, choice, flag, listed, option


def _ports(values: list[str]) -> set[int]:
    for value in values:
        if not (value.isdecimal() and len(value) < 6 and int(value) < 65536):
            raise VenueError(f"--port: {value!r} is not a TCP or UDP port number")
    return set(map(int, values))


def decode(
    file: Annotated[
        Path, argument("FILE", "A BinaryFILE, pcap or pcapng, plain or gzip; - for stdin.")
    ],
    types: Annotated[
        list[str] | None, option("TYPES", "Only these, such as A,F or order-executed.", "--type")
    ] = None,
    symbols: Annotated[
        list[str] | None, option("NAMES", "Only these symbols' messages.", "--symbol")
    ] = None,
    start: Annotated[str, option("TIME", "Only from this time of day on.", "--from")] = "00:00",
    end: Annotated[str, option("TIME", "Only before this time of day.", "--to")] = "24:00",
    ports: Annotated[
        list[str] | None, option("NUMBERS", "Only to or from these TCP or UDP ports.", "--port")
    ] = None,
    limit: Annotated[int | None, option("N", "Stop after this many messages.", min=1)] = None,
    protocol: Annotated[
        Literal["itch50", VersionName] | None,
        choice("What SoupBinTCP or a BinaryFILE carries. Default: detect."),
    ] = None,
    direction: Annotated[
        Literal["in", "out"] | None,
        choice("Of a BinaryFILE of OUCH: in is to the venue. Default: detect."),
    ] = None,
    time_zone: Annotated[
        str, option("NAME", "The venue's, in which capture times are shown.")
    ] = "America/New_York",
    as_json: AsJson = False,
    as_csv: Annotated[bool, flag("--csv", "Print CSV, with a heading.")] = False,
) -> None:
    """Print the ITCH, OUCH, SoupBinTCP and MoldUDP64 messages in a file, one to a line."""
    from zoneinfo import ZoneInfo

    from roundlot.tools.capture.decode import Decoder
    from roundlot.tools.capture.pcap import is_capture
    from roundlot.tools.capture.selection import Selection, is_type
    from roundlot.tools.capture.source import InputFile
    from roundlot.tools.cli.decode import formats
    from roundlot.tools.cli.decode.output import print_all

    if as_json and as_csv:
        raise VenueError("give --json or --csv, not both")
    try:
        zone = ZoneInfo(time_zone)
    except (KeyError, ValueError, OSError):
        raise VenueError(f"--time-zone: {time_zone!r} is not one such as Europe/London") from None
    start_ns, end_ns = filters.time_ns("--from", start), filters.time_ns("--to", end)
    if start_ns >= end_ns:
        raise VenueError("--from must be earlier than --to")
    for name in listed(types):
        if not is_type(name):
            raise VenueError(f"--type: {name!r} is not a letter, or a name such as add-order")
    selection = Selection(listed(types), filters.symbols(symbols), start_ns, end_ns)
    with InputFile(file) as source:
        numbers = _ports(listed(ports))
        if direction and is_capture(source):
            raise VenueError("--direction is for a BinaryFILE; a capture's packets say theirs")
        if numbers and not is_capture(source):
            raise VenueError(f"--port: {source.name} is not a packet capture, so it has no ports")
        if (protocol, direction) == ("itch50", "in"):
            raise VenueError("--direction: ITCH only goes out")
        decoder = Decoder(source, selection, zone, numbers, protocol, direction)
        line = formats.json_line if as_json else formats.text_line
        if as_csv:
            table = formats.Csv(formats.columns(decoder.wires, selection, decoder.has_packets))
            print(table.heading)
            line = table.line
        print_all(decoder, line, limit, live=not file.is_file())
