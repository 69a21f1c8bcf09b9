"""`roundlot scenario` runs orders from a text file, and explains each outcome."""

from pathlib import Path
from typing import Annotated

import typer

from roundlot.tools.cli import options

File = Annotated[
    Path | None,
    typer.Argument(metavar="FILE", readable=False, help="Scenarios, or - for standard input."),
]
Example = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A shipped file: minimum-quantity or order-types."),
]
Only = Annotated[
    str | None,
    typer.Option(metavar="WHICH", help="A scenario's number, or words from the titles to run."),
]


def scenario(
    file: File = None,
    example: Example = None,
    only: Only = None,
    rulebook: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Run on this one, not those the file names (or bx)."),
    ] = None,
    json: options.Json = False,
    list_examples: Annotated[
        bool, typer.Option("--list", help="List the shipped examples.")
    ] = False,
    print_example: Annotated[
        bool, typer.Option("--print", help="Print the text of --example, to start from.")
    ] = False,
) -> None:
    """Run orders from a text file, explain each outcome, and check those that it states."""
    from roundlot.tools.cli.scenario import running

    if list_examples:
        running.list_examples()
    elif print_example:
        running.print_example(example)
    elif not running.check(running.load(file, example), only, rulebook, json):
        raise typer.Exit(1)
