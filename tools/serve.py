"""`roundlot serve`: the process around a Server, with its signals and its greeting."""

import asyncio
import json
import signal
import tempfile
from contextlib import ExitStack, nullcontext
from pathlib import Path

import uvloop

from roundlot.gateway import logs
from roundlot.gateway.config import load
from roundlot.gateway.config.model import Config
from roundlot.gateway.errors import VenueError
from roundlot.gateway.server import Server
from roundlot.tools.cli import version
from roundlot.tools.flow import flowing

_MOST_LISTED = 12


def run(
    path: Path | None,
    data_dir: Path | None,
    new_day: bool,
    ready_file: Path | None,
    flow_seed: int | None = None,
) -> None:
    with ExitStack() as cleanup:
        config = load.load(path) if path else load.validate(load.built_in(), load.BUILT_IN, Path())
        throwaway = path is None and data_dir is None
        if throwaway:
            data_dir = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="roundlot-")))
        if data_dir is not None:
            venue = config.venue.model_copy(update={"data_dir": data_dir})
            config = config.model_copy(update={"venue": venue})
        logs.start()
        source = str(path or load.BUILT_IN)
        uvloop.run(_serve(config, source, new_day, ready_file, throwaway, flow_seed))


async def _serve(
    config: Config,
    source: str,
    new_day: bool,
    ready_file: Path | None,
    throwaway: bool,
    flow_seed: int | None,
) -> None:
    server = Server(config, source, new_day=new_day)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, server.stop)
    async with server:
        with nullcontext() if flow_seed is None else flowing(server, flow_seed):
            if ready_file:
                _write_ready_file(ready_file, server)
            print(_greeting(server), flush=True)
            await server.stopped()
        day = server.exchange.trading
        if throwaway and day and not day.unsound:  # nothing is kept, so the session is really over
            server.exchange.end_day("shutdown")
    if ready_file:
        ready_file.unlink(missing_ok=True)  # noqa: ASYNC240


def _write_ready_file(path: Path, server: Server) -> None:
    """By renaming, so that whoever waits for the file never reads half of it."""
    draft = path.with_name(path.name + ".draft")
    try:
        draft.write_text(json.dumps(server.addresses(), indent=2) + "\n")
        draft.replace(path)
    except OSError as error:
        raise VenueError(f"--ready-file: cannot write {path}: {error.strerror}") from None


def _greeting(server: Server) -> str:
    config, addresses = server.exchange.config, server.addresses()
    built_in = server.source == load.BUILT_IN  # a file's secrets are never printed
    symbols = [f"{name} ({terms['rulebook']})" for name, terms in config.symbol_terms().items()]
    more = f" and {len(symbols) - _MOST_LISTED} more" if len(symbols) > _MOST_LISTED else ""
    rows = [("symbols", ", ".join(symbols[:_MOST_LISTED]) + more)]
    for name, port in config.ports.items():
        login = f"username {port.username}"
        if built_in and port.password:
            login += f"  password {port.password.get_secret_value()}"
        address = server.bound[str(port.listen)]
        rows.append((f"port {name}", f"{address}  {port.protocol}  {login}  {port.min_qty_mode}"))
    for key in ("address", "address_b", "retransmit", "snapshot", "tcp"):
        if addresses["feed"][key]:
            rows.append((f"feed {key}", addresses["feed"][key]))
    if config.admin:
        token = f"  token {config.admin.token.get_secret_value()}" if built_in else ""
        rows.append(("admin", addresses["admin"] + token))
    width = max(len(label) for label, _ in rows)
    lines = [f"  {label:{width}}  {value}" for label, value in rows]
    return "\n".join([version(), *lines, "Ready. Ctrl-C stops the venue."])
