"""`roundlot journal` prints or verifies the days that a venue has stored."""

import json
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from roundlot.gateway.common.errors import JournalError, printable
from roundlot.tools.cli.options import AsJson, argument, option

app = typer.Typer(help="Read or check a venue's journal.", no_args_is_help=True)

Where = Annotated[
    Path | None, argument("PATH", "A data_dir, a day's folder, or a config file. Default: data.")
]
OneDay = Annotated[str | None, option("WHICH", "A day's number or date. Default: the latest.")]
AnyDay = Annotated[str | None, option("WHICH", "A day's number or date. Default: every day.")]
Config = Annotated[Path | None, option("FILE", "Take the data_dir from a venue's config file.")]


def _days(path: Path | None, config: Path | None, day: str | None) -> list[Path]:
    from roundlot.tools.cli.journal.days import find_days
    from roundlot.tools.support.venue_file import VenueFile

    if path and config:
        raise typer.BadParameter("give it or a PATH, not both", param_hint="--config")
    return find_days(VenueFile.read(config).data_dir() if config else path or Path("data"), day)


@app.command()
def show(
    path: Where = None,
    day: OneDay = None,
    port: Annotated[str | None, option("NAME", "Only this port's messages.")] = None,
    symbol: Annotated[str | None, option("NAME", "Only this symbol's messages.")] = None,
    token: Annotated[
        str | None,
        option("TEXT", "Only this order and its replacements: a token, UserRefNum or ClOrdID."),
    ] = None,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """Print the commands and messages of a day, one to a line."""
    from roundlot.gateway.history.line_filter import LineFilter
    from roundlot.gateway.history.lines import journal_lines
    from roundlot.gateway.journal.storage import DayFiles
    from roundlot.protocol.describe import as_text

    with closing(DayFiles(_days(path, config, day)[-1], writable=False)) as files:
        for line, fields in LineFilter(port, symbol, token).apply(journal_lines(files)):
            if as_json:
                place = {"offset": line.offset, "time": line.time, "kind": line.kind}
                place |= {"port": line.port or None, "sequence": line.sequence or None}
                print(json.dumps(place | fields))
                continue
            name = fields.pop("message")
            for repeated in ("type", "timestamp", "tracking"):
                fields.pop(repeated, None)
            stream = f"{printable(line.port)} {line.kind}".strip()
            print(f"{line.time}  {stream:14} {line.sequence or '':>6}  {name}  {as_text(fields)}")


@app.command()
def verify(
    path: Where = None, day: AnyDay = None, config: Config = None, as_json: AsJson = False
) -> None:
    """Check every checksum, and that replay gives the bytes that were sent. Changes nothing."""
    from roundlot.tools.cli.journal import days

    failures = []
    for folder in _days(path, config, day):
        try:
            found = days.verify(folder)
        except JournalError as error:
            failures.append(str(error))
            continue
        line = "{day}: sound. {bytes:,} bytes, "
        line += "{messages_sent:,} messages sent, {open_orders:,} open."
        if found["torn_bytes"]:
            line += " The last {torn_bytes:,} bytes are a torn record, which a restart drops."
        if not found["replays_exactly"]:
            line += " Another version decided orders before the checkpoint differently; they stand."
        print(json.dumps(found) if as_json else line.format_map(found))
    if failures:
        raise JournalError("\n".join(failures))
