"""What every `roundlot admin` sub-command shares: where the venue is, and how to print."""

import inspect
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.admin.api import Admin, AdminError
from roundlot.tools.cli.admin.connect import connect
from roundlot.tools.cli.options import Json

_PANEL = "Which venue"


class Answer(NamedTuple):
    reply: Any
    lines: Iterable[str]


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=_PANEL)


def shared(
    context: typer.Context,
    address: Annotated[
        str | None,
        _option("HOST:PORT", "The admin API, or its URL. Default: 127.0.0.1:8470."),
    ] = None,
    token: Annotated[str | None, _option("TEXT", "Its token, or ROUNDLOT_ADMIN_TOKEN.")] = None,
    config: Annotated[Path | None, _option("FILE", "Take both from a venue's config file.")] = None,
    as_json: Json = False,
) -> None:
    """Operate a running venue."""
    given = {"address": address, "token": token, "config": config, "as_json": as_json}
    context.ensure_object(dict).update({key: value for key, value in given.items() if value})


def as_command(ask: Callable[..., Answer]) -> Callable[..., None]:
    """`ask` is first given a client. The shared options may go before or after its name."""
    options = inspect.signature(shared).parameters

    def command(**arguments: Any) -> None:
        context = arguments["context"]
        shared(**{name: arguments.pop(name) for name in options})
        _run(lambda admin: ask(admin, **arguments), **context.obj)

    own = list(inspect.signature(ask).parameters.values())[1:]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *options.values())]
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__doc__ = ask.__doc__
    return command


def _run(
    ask: Callable[[Admin], Answer],
    address: str | None = None,
    token: str | None = None,
    config: Path | None = None,
    as_json: bool = False,
) -> None:
    # A file that was asked for outranks a variable that may be left over from another venue.
    from_file = config is not None and token is None
    token = None if from_file else token or os.environ.get("ROUNDLOT_ADMIN_TOKEN")
    try:
        answer = ask(connect(address, token, config))
    except AdminError as error:
        if error.status != 401:
            raise
        hint = "; if you have just edited it, give the old one with --token" * from_file
        raise VenueError(f"the venue refused the admin token{hint}") from None
    for line in [json.dumps(answer.reply)] if as_json else answer.lines:
        print(line)
