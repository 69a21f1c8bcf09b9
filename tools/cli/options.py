"""Several commands share these options, so that each is spelt and explained once.

Use one as `address: options.Address = options.ADDRESS`.
"""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, Concatenate, Literal, TypeVar

import typer

from roundlot.gateway.common.address import split_address

T = TypeVar("T")
Command = Callable[..., None]
VersionName = Literal["ouch42", "ouch50"]  # Importing the protocols' own would slow `--help`.

ADDRESS = "127.0.0.1:15001"
USERNAME = "ALICE"
PASSWORD = "roundlot"
PROTOCOL: VersionName = "ouch42"


def argument(metavar: str, help: str, **more: Any) -> Any:
    return typer.Argument(metavar=metavar, help=help, **more)


def option(metavar: str, help: str, *name: str, **more: Any) -> Any:
    """An option takes a value. It is named after its parameter, unless `name` is given."""
    return typer.Option(*name, metavar=metavar, help=help, **more)


def choice(help: str, *name: str) -> Any:
    """A choice takes one of the words of its parameter's Literal type, in any case."""
    return typer.Option(*name, help=help, case_sensitive=False)


def flag(name: str, help: str, **more: Any) -> Any:
    """A flag takes no value, and has no `--no-` form."""
    return typer.Option(name, help=help, **more)


def check_address(text: str | None) -> str | None:
    """A callback for any option that takes HOST:PORT."""
    try:
        return text if text is None else str(split_address(text))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def taking(group: Callable[..., T]) -> Callable[[Callable[Concatenate[T, ...], None]], Command]:
    """Gives a command the options of the function `group`, whose result is its first argument."""
    shared = dict(inspect.signature(group).parameters)

    def decorate(run: Command) -> Command:
        own = dict([*inspect.signature(run).parameters.items()][1:])

        def command(**given: Any) -> None:
            run(group(**{key: given[key] for key in shared}), **{key: given[key] for key in own})

        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (own | shared).values()]
        command.__dict__["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__doc__ = run.__doc__
        return command

    return decorate


def typed(context: typer.Context) -> set[str]:
    """The options on the command line. Only these outrank a `--config` file."""
    return {name for name in context.params if _source(context, name) == "COMMANDLINE"}


def own_password(context: typer.Context) -> str:
    """It is empty unless typed or in the environment: the default is no guess at a file's."""
    return "" if _source(context, "password") == "DEFAULT" else str(context.params["password"])


def _source(context: typer.Context, name: str) -> str:
    source = context.get_parameter_source(name)
    return source.name if source else "DEFAULT"


def listed(values: list[str] | None) -> list[str]:
    """An option may be repeated, or given values with commas between them."""
    return [part.strip() for value in values or [] for part in value.split(",") if part.strip()]


Address = Annotated[
    str, option("HOST:PORT", "Where the venue listens.", "--address", callback=check_address)
]
Username = Annotated[str, option("NAME", "The port's username.", "--username")]
Password = Annotated[str, option("TEXT", "Its password.", "--password", envvar="ROUNDLOT_PASSWORD")]
Protocol = Annotated[VersionName, choice("The OUCH version of the port.", "--protocol")]
AsJson = Annotated[bool, flag("--json", "Print JSON, for scripts.")]
