"""Lists the public surface: Python names, commands, config keys, routes and metrics.

An entry is a name and a set of traits, each of them something that a user may rely on. So an
argument has `position=0`, `keyword` and `optional`, and may gain a trait but never lose one.
"""

import asyncio
import dataclasses
import enum
import inspect
import json
import re
import subprocess
import sys
import typing
import urllib.request
from collections.abc import Mapping
from contextlib import closing
from importlib import import_module

import typer
from prometheus_client.parser import text_string_to_metric_families

from roundlot import engine, protocol, tools
from roundlot.gateway.config.model import Config
from roundlot.tools.cli import create_app
from tests.release.stored import nats_server
from tests.support.admin import AUTHORIZED
from tests.support.process import ADMIN, PATIENCE_S, VenueProcess

PACKAGES = ["roundlot.engine", "roundlot.protocol", "roundlot.tools"]
UNKNOWN = "(?)"  # stands for the arguments of compiled code that has no signature
# Of these classes, the manual makes only some members public.
ONLY = {
    "Engine": "add_book enter replace cancel cancel_all modify set_away_quote set_price_test "
    "set_halted advance close_market close",
    "Order": "open_shares side shares limit name time_in_force lifetime_s displayed minimum each "
    "cancel_remainder peg iso routable post_only cancel_if_locking max_floor stop_price firm "
    "self_match",
    "EventLog": "take",
    "Venue.add_port->.address": "host port",
}
_SPECIAL = re.compile(r"__(a?enter|a?exit|a?iter|anext|await|getitem|contains|len)__")


def current(folder):
    return dict([*python(), *pytest_plugin(folder), *commands(), *config(), *served(folder)])


def write(path, entries):
    lines = (f"{name} | {' '.join(sorted(traits))}" for name, traits in entries.items())
    path.write_text("".join(sorted(line.removesuffix(" | ") + "\n" for line in lines)))


def read(path):
    lines = (line.partition(" | ") for line in path.read_text().splitlines())
    return {name: set(traits.split()) for name, _, traits in lines}


def breaks(then, now):
    """Each way in which a program written against `then` could fail against `now`."""
    for name, traits in then.items():
        if name in now:
            yield from (f"{name} has lost {trait}" for trait in sorted(traits - now[name]))
        elif _callable_of(name) + UNKNOWN not in now:
            yield f"{name} has gone"
    for name, traits in now.items():
        is_new_argument = name not in then and name.endswith(")") and _callable_of(name) in then
        if is_new_argument and "optional" not in traits:
            yield f"{name} is new, and required"


def _callable_of(argument):
    return argument.rpartition("(")[0]


def python():
    instances, returned = asyncio.run(_samples())
    for package in PACKAGES:
        yield from _named(f"python {package}", import_module(package), instances)
    for name, value in returned.items():
        yield from _members(f"python roundlot.tools.{name}", type(value), value, ONLY.get(name))


async def _samples():
    """Live objects, since a class does not show the attributes that its instances are given."""
    with tools.Venue() as venue:
        port = venue.add_port()
        venue.play("buy 200 @ 10.00\nsell 100 @ 10.00")
        book = venue.book()
        async with tools.Client(port.address, port.username, port.password) as client:
            request = client.enter("buy", 100, "AAPL", "9.00")
        feed = tools.Feed(tcp=venue.feed.tcp)
        order, data = engine.Order(engine.Side.BUY, 1, 1), protocol.soupbintcp.Data(b"", True)
        instances = venue, book, client, request, feed, tools.Market(), order, data
        return {type(each): each for each in instances}, {
            "Venue.add_port->": port,
            "Venue.add_port->.address": port.address,
            "Venue.feed": venue.feed,
            "Book.best_bid": book.best_bid,
            "Book.orders->": book.orders()[0],
            "Book.trades->": book.trades()[0],
            "Feed.stats": feed.stats,
        }


def _named(name, value, instances):
    if inspect.ismodule(value):
        yield name, set()
        for member in value.__all__:
            if hasattr(value, member):
                yield from _named(f"{name}.{member}", getattr(value, member), instances)
    elif isinstance(value, enum.EnumType):
        yield name, set(value.__members__)
    elif inspect.isclass(value):
        bases = (base for base in value.__mro__[1:] if _is_public_base(base))
        yield name, {f"is={base.__name__}" for base in bases}
        if not issubclass(value, Exception):
            yield from _arguments(name, value)
            only = ONLY.get(name.removeprefix("python roundlot.engine."))
            yield from _members(name, value, instances.get(value), only)
    elif isinstance(value, Mapping):
        yield name, set(value)
    elif hasattr(value, "decode"):  # a set of messages, whose fields are `encode`'s keywords
        yield from _members(name, type(value), value, "encode decode")
        yield from ((f"{name}[{layout.type}]", set(layout.fields)) for layout in value)
    else:
        yield name, set()
        if callable(value):
            yield from _arguments(name, value)


def _is_public_base(base):
    module = sys.modules[base.__module__]
    exported = [*getattr(module, "__all__", []), *tools.__all__]
    is_ours = base.__module__.startswith("roundlot")
    return issubclass(base, Exception) or base is tuple or (is_ours and base.__name__ in exported)


def _members(name, kind, instance, only=None):
    members = set(dir(kind if instance is None else instance))
    if issubclass(kind, tuple):
        members -= set(dir(tuple)) - set(kind._fields)
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for member in members & set(only.split()) if only else members:
        if _SPECIAL.fullmatch(member):
            yield f"{name}.{member}", set()
        elif not member.startswith("_"):
            traits = set()
            if member in getattr(kind, "_fields", ()):
                traits.add(f"position={kind._fields.index(member)}")
            method = getattr(kind, member, None)
            if callable(method):
                traits.add("async" if inspect.iscoroutinefunction(method) else "call")
                yield from _arguments(f"{name}.{member}", method)
            yield f"{name}.{member}", traits


def _arguments(name, function):
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        yield name + UNKNOWN, {"optional"}
        return
    # mypyc's signatures call some arguments positional-only that do take a keyword.
    is_compiled = inspect.ismethoddescriptor(function)
    public = [p for p in parameters.values() if p.name != "self" and not p.name.startswith("_")]
    for position, each in enumerate(public):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            stars = "*" if each.kind is each.VAR_POSITIONAL else "**"
            typed = typing.get_args(each.annotation)  # as in `**terms: Unpack[Terms]`
            yield f"{name}({stars})", {"optional", *(typed[0].__annotations__ if typed else ())}
            continue
        traits = {
            f"position={position}": each.kind is not each.KEYWORD_ONLY,
            "keyword": each.kind is not each.POSITIONAL_ONLY or is_compiled,
            "optional": each.default is not each.empty,
        }
        yield f"{name}({each.name})", {trait for trait, held in traits.items() if held}


def pytest_plugin(folder):
    """What pytest offers in an empty project."""
    script = "import pytest; pytest.main(['--markers']); pytest.main(['--fixtures'])"
    command = [sys.executable, "-c", script]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    for fixture in re.findall(r"^(roundlot\w*) ", said, re.MULTILINE):
        yield f"pytest fixture {fixture}", set()
    for marker, arguments in re.findall(r"@pytest\.mark\.(roundlot\w*)\((.*?)\)", said):
        yield f"pytest marker {marker}", set(re.findall(r"(\w+)=", arguments))


def commands(command=None, name="command roundlot"):
    command = command or typer.main.get_command(create_app())
    yield name, set()
    position = 0
    for parameter in command.params:
        traits = _choices(parameter.type_descriptor.annotation)
        traits |= set() if parameter.required else {"optional"}
        traits |= {"many"} if parameter.multiple or parameter.nargs == -1 else set()
        if parameter.param_type_name == "argument":
            position += 1
            yield f"{name}(argument {position})", traits
        else:
            traits.add("switch" if parameter.is_flag else "value")
            for flag in parameter.opts + parameter.secondary_opts:
                yield f"{name}({flag})", traits
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def config(table=Config, prefix="config "):
    for key, field in table.model_fields.items():
        name, traits = prefix + (field.alias or key), set() if field.is_required() else {"optional"}
        for kind in _nested(field.annotation):
            if hasattr(kind, "model_fields"):
                by_name = typing.get_origin(field.annotation) is dict
                yield from config(kind, name + (".NAME." if by_name else "."))
        yield name, traits | _choices(field.annotation)


def _choices(annotation):
    choices = []
    for kind in _nested(annotation):
        if typing.get_origin(kind) is typing.Literal:
            choices += typing.get_args(kind)
        elif isinstance(kind, enum.EnumType):
            choices += [member.value for member in kind]
    return {f"choice={choice}" for choice in choices}


def _nested(annotation):
    if typing.get_origin(annotation) is not typing.Annotated:
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _nested(argument)


def served(folder):
    """The routes and metrics of a primary and its standby, which has a metric of its own."""
    for name in "ab":
        (folder / name).mkdir()
    with nats_server(folder) as nats:
        settings = {"admin": ADMIN, "journal": {"nats": nats.urls, "takeover_seconds": 60}}
        with (
            closing(VenueProcess(folder / "a", **settings)) as primary,
            closing(VenueProcess(folder / "b", **settings)) as standby,
        ):
            yield from _routes(primary.start())
            yield from _metrics(standby.start())
            yield from _metrics(primary)


def _get(venue, path):
    request = urllib.request.Request(venue.addresses["admin"] + path, headers=AUTHORIZED)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(request, timeout=PATIENCE_S) as reply:
        return reply.read().decode()


def _routes(venue):
    api = json.loads(_get(venue, "/openapi.json"))
    for path in "/", "/openapi.json":  # which the description leaves out
        _get(venue, path)
        yield f"route GET {path}", set()
    for path, operations in api["paths"].items():
        for method, operation in operations.items():
            name = f"route {method.upper()} {re.sub('{.*?}', '{}', path)}"
            yield name, set()
            for each in operation.get("parameters", []):
                if each["in"] != "path":
                    yield f"{name}({each['name']})", set() if each["required"] else {"optional"}
            replies = [reply for code, reply in operation["responses"].items() if code < "300"]
            for part, described in ("body", operation.get("requestBody", {})), ("reply", *replies):
                schema = described.get("content", {}).get("application/json", {}).get("schema", {})
                if fields := set(_fields(schema, api["components"]["schemas"])):
                    yield f"{name} {part}", fields


def _fields(schema, named, prefix=""):
    if "$ref" in schema:
        schema = named[schema["$ref"].rpartition("/")[2]]
    for key, inner in schema.get("properties", {}).items():
        yield prefix + key
        yield from _fields(inner, named, f"{prefix}{key}.")
    for inner in *schema.get("anyOf", []), schema.get("items"), schema.get("additionalProperties"):
        if isinstance(inner, dict):
            yield from _fields(inner, named, prefix)


def _metrics(venue):
    for family in text_string_to_metric_families(_get(venue, "/metrics")):
        if family.name.startswith("roundlot") and family.samples:
            labels = {
                f"label={key}" if key in ("port", "le") else f"{key}={value}"
                for sample in family.samples
                for key, value in sample.labels.items()
            }
            yield f"metric {family.name}", {family.type, *labels}
