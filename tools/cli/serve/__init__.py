"""`roundlot serve` runs a venue until it is interrupted."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from roundlot.tools.cli.options import choice, flag, option


def serve(
    config: Annotated[
        Path | None, option("FILE", "A TOML file. Without one, a built-in venue on loopback.")
    ] = None,
    data_dir: Annotated[
        Path | None,
        option("FOLDER", "Keep the journal here. Without it, the built-in venue keeps nothing."),
    ] = None,
    new_day: Annotated[
        bool, flag("--new-day", "End the stored day, cancelling its orders, and start one.")
    ] = False,
    ready_file: Annotated[
        Path | None, option("FILE", "Write the addresses here as JSON, once listening.")
    ] = None,
    flow: Annotated[
        bool, flag("--flow", "Add synthetic orders, so that there is a market.")
    ] = False,
    seed: Annotated[int | None, option("NUMBER", "Seeds --flow. Default: 0.", min=0)] = None,
    log_format: Annotated[Literal["text", "json"], choice("How the log is written.")] = "text",
) -> None:
    """Run a venue until it is interrupted. SIGHUP reloads its config file."""
    from roundlot.gateway.app import logs
    from roundlot.tools.cli.serve.process import run

    if seed is not None and not flow:
        raise typer.BadParameter("it seeds --flow, so give that too", param_hint="--seed")
    logs.start(log_format)
    run(config, data_dir, new_day, ready_file, (seed or 0) if flow else None)
