"""`roundlot serve` runs a venue until it is interrupted."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


def serve(
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A TOML file. Without one, a built-in venue on loopback."
        ),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Keep the journal here. Without it, the built-in venue keeps nothing.",
        ),
    ] = None,
    new_day: Annotated[
        bool,
        typer.Option("--new-day", help="End the stored day, cancelling its orders, and start one."),
    ] = False,
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the addresses here as JSON, once listening."),
    ] = None,
    flow: Annotated[
        bool, typer.Option("--flow", help="Add synthetic orders, so that there is a market.")
    ] = False,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="NUMBER", help="Seeds --flow. Default: 0.")
    ] = None,
    log_format: Annotated[
        LogFormat, typer.Option(case_sensitive=False, help="How the log is written.")
    ] = LogFormat.TEXT,
) -> None:
    """Run a venue until it is interrupted. SIGHUP reloads its config file."""
    from roundlot.tools.cli.serve.process import ServeOptions, run

    if seed is not None and not flow:
        raise typer.BadParameter("it seeds --flow, so give that too", param_hint="--seed")
    flow_seed = (seed or 0) if flow else None
    run(ServeOptions(config, data_dir, new_day, ready_file, flow_seed, log_format.value))
