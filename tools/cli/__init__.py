"""The `roundlot` command. Each command imports what is heavy only when it runs."""

import os
import sys
from importlib import import_module, metadata
from typing import Annotated

import typer

from roundlot.gateway.errors import VenueError, printable

# Each is a module here, with a function of that name or a Typer `app` of sub-commands.
COMMANDS = [
    "demo",
    "serve",
    "config",
    "admin",
    "client",
    "watch",
    "record",
    "replay",
    "certify",
    "scenario",
    "compare",
    "decode",
    "journal",
    "load",
    "bench",
]


def version() -> str:
    from roundlot.engine import engine

    build = "compiled"
    if engine.__file__.endswith(".py"):
        build = "uncompiled, so many times slower: install with a C compiler for speed"
    return f"roundlot {metadata.version('roundlot')} ({build})"


def _show_version(asked: bool) -> None:
    if asked:
        print(version())
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version, and whether the core is compiled.",
        ),
    ] = False,
) -> None:
    """A US equities exchange that you can run: OUCH in, ITCH out."""


def create_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(getattr(module, name))
    return app


def main() -> None:
    try:
        create_app()()
        sys.stdout.flush()
    except VenueError as error:
        for line in str(error).split("\n"):
            print(f"roundlot: {printable(line)}", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:  # as when piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
