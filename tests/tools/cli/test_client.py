import asyncio
import os
import re

import pytest
from prompt_toolkit.application import create_app_session
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

from roundlot.gateway.exchange.operations import Operations
from roundlot.tools.cli.client.interpreter import Interpreter
from roundlot.tools.cli.client.lines import from_pipe, from_terminal
from roundlot.tools.cli.client.session import converse
from tests.support.config import PASSWORD
from tests.support.paths import ROOT
from tests.support.process import ROUNDLOT
from tests.tools.live import BOTH, live, running  # noqa: F401


@pytest.fixture
def venue(live):  # noqa: F811
    return live


async def play(venue, port, text, encoding="utf-8", replay=False):
    """What is said of piped text, without the reference numbers."""
    said = []
    reader, writer = os.pipe()
    os.write(writer, text.encode(encoding))
    os.close(writer)
    async with venue.client(port, sequence=int(replay)) as client:
        interpreter = Interpreter(client, port == "carol", said.append)
        if replay:
            interpreter.adopt_replayed()

        def complain(number, mistake):
            said.append(f"line {number}: {mistake}")

        await converse(client, interpreter, lambda lines: from_pipe(lines, reader), complain)
    os.close(reader)
    return re.sub(r" \(ref \d+\)", "", "\n".join(said)).splitlines()


@BOTH
async def test_an_orders_life(venue, port):
    text = """
        A: short 300 MSFT @ 10.00 post-only  # a comment
        modify a short-exempt 200
        replace A @ 10.01
        buy 1,000 @ 10.01 hidden min=100 expire=60
        cancel O2 to 500
        cancel A
        orders
        quit
        buy 1 @ 1
    """
    assert await play(venue, port, text.replace("\n", "\r\n"), "utf-16") == [
        "A: accepted short 300 MSFT @ 10.00 post-only",
        "A: modified: short-exempt 200",
        "A: replaced short-exempt 200 MSFT @ 10.01 post-only",
        "O2: accepted buy 1000 MSFT @ 10.01 hidden min=100 expire=60",
        "A: executed 200 @ 10.01 (added, improving the NBBO; match 1)",
        "O2: executed 200 @ 10.01 (removed; match 1)",
        "O2: canceled 500: requested (code U)",
        "A: unchanged: it is not open",
        "O2: buy 300 MSFT @ 10.01 hidden min=100 expire=60",
    ]
    assert await play(venue, port, "cancel O1", replay=True) == [
        "O1: buy 300 MSFT @ 10.01 hidden min=100 expire=60",
        "O1: canceled 300: requested (code U)",
    ]


async def test_a_mistake_is_one_line_and_the_next_is_read(venue):
    cases = {
        "A: buy 100 @ 1": "A: accepted",
        "A: buy 100 @ 2": "still open",
        "bye 100": "did you mean 'buy'?",
        "buy 100": "no price",
        "buy 100 @ 1 each": "'each' is a port setting",
        "buy 100 AAPL @ 1 aggregate": "set min_qty_mode",
        "buy 100 @ 1 round-down": "set min_qty_round_down",
        "buy 100 @ 1 fok": "OUCH 4.2 cannot carry 'fok'",
        "buy 500 @ 1 max-floor=100": "OUCH 4.2 cannot carry 'max-floor=100'",
        "buy 100 @ 1 expire=90000": "over 86,399 seconds",
        "buy 100 @ 300000": "under $200,000",
        "buy 100 @ 1 trade-now": "OUCH 4.2 cannot carry 'trade-now'",
        "replace A sell": "cannot carry a side",
        "cancel B": "'B' is not an order",
        "halt": "operator's step",
        "orders now": "does not belong here",
        "\x1b[2J": "\\x1b",
        "buy 100 NOPE @ 1": "O2: rejected: invalid symbol (code S)",
        "buy 100 @ 1": "O3: accepted buy 100 AAPL",
    }
    said = await play(venue, "alice", "\n".join(cases))
    assert [(p, line) for p, line in zip(cases.values(), said, strict=True) if p not in line] == []


async def test_what_only_ouch50_carries(venue):
    text = "buy 500 @ 1 max-floor=100\nbuy 100 @ market stop=12\nbuy 500 @ 1 hidden min=200 each"
    assert await play(venue, "carol", text) == [
        "O1: accepted buy 500 AAPL @ 1.00 max-floor=100",
        "O2: accepted buy 100 AAPL @ market stop=12.00",
        "O3: rejected: invalid minimum (code 0x0D)",
        "'each' is a port setting; an order may carry it only by min_qty_override",
    ]


async def test_trade_now_is_a_step_on_ouch42_and_a_flag_on_ouch50(venue):
    text = "A: buy 100 @ 0.50 hidden{}\nB: sell 100 @ 0.50 post-only\ntrade-now A"
    assert (await play(venue, "alice", text.format("") + "\ntrade now A"))[2:] == [
        "A: trade now acknowledged",
        "B: executed 100 @ 0.50 (added, improving the NBBO; match 1)",
        "A: executed 100 @ 0.50 (removed; match 1)",
        "A: unchanged: it is not open",
    ]
    assert await play(venue, "carol", text.format(" trade-now")) == [
        "A: accepted buy 100 AAPL @ 0.50 hidden trade-now",
        "B: accepted sell 100 AAPL @ 0.50 post-only",
        "B: executed 100 @ 0.50 (added, improving the NBBO; match 2)",
        "A: executed 100 @ 0.50 (removed; match 2)",
        "line 3: OUCH 5.0 has no Trade Now message; give the order 'trade-now'",
    ]


@BOTH
async def test_each_code_is_put_in_words(tmp_path, port):
    symbols = {"AAPL": {"rulebook": "bx"}, "MSFT": {"rulebook": "nasdaq"}}
    async with running(tmp_path, symbols=symbols, ports={port: {"post_only": "cancel"}}) as venue:
        operator = Operations(venue.server.exchange, "test")
        operator.set_away_quote("AAPL", 9_9600, 10_0000)
        for text, words in [
            ("buy 100 @ 10.05 post-only", "post only, at the away quote (code F)"),
            ("sell 100 @ 9.98 hidden\nbuy 100 @ 10", "(removed at the midpoint;"),
            ("sell 100 @ 9.99 hidden\nbuy 100 @ 10", "(removed, hidden inside the NBBO;"),
            ("sell 100 @ 10\nbuy 100 @ 10", "(added, setting the best price here;"),
            ("sell 100 @ 10.02\nbuy 100 @ 10.02 ioc", "away quote or the price test (code D)"),
            ("sell 1 MSFT @ 10\nsell 1 @ 11\nbuy 2 @ market", "market collar (code K)"),
            ("buy 1 MSFT @ 11 post-only", "post only, at a displayed order (code G)"),
        ]:
            assert words in "\n".join(await play(venue, port, text)), text
        operator.set_away_quote("AAPL", 10_0100, 10_0000)
        assert "rejected: crossed market" in (await play(venue, port, "buy 1 @ 10 midpoint"))[0]


async def test_at_a_terminal_a_fill_arrives_mid_line_and_history_is_kept(
    venue, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    said = asyncio.Queue()
    with create_pipe_input() as keys, create_app_session(keys, DummyOutput()):
        async with venue.client() as client, venue.client("bob") as other:
            interpreter = Interpreter(client, False, said.put_nowait)
            talk = asyncio.create_task(
                converse(
                    client, interpreter, lambda lines: from_terminal(lines, "ALICE"), pytest.fail
                )
            )
            keys.send_text("dropped\x03sell 300 @ 10\rord")
            assert "accepted" in await said.get()
            other.enter("buy", 100, "AAPL", "10.00")
            assert (
                await said.get() == "O1: executed 100 @ 10.00 (added, improving the NBBO; match 1)"
            )
            keys.send_text("ers\rquit\r")
            assert await said.get() == "O1: sell 200 AAPL @ 10.00"
            assert await talk
    assert "+sell 300 @ 10\n" in (tmp_path / "roundlot/history").read_text()


async def test_the_manuals_session_through_a_pipe(venue):
    page = (ROOT / "docs/guides/scenarios.md").read_text()
    lines = re.search(r"```text\n(ALICE> .*?)```", page, re.DOTALL)[1].splitlines()
    typed = [line.removeprefix("ALICE> ") for line in lines if line.startswith("ALICE> ")]
    flags = ["--address", "{}:{}".format(*venue.address()), "--password", PASSWORD]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], asyncio.subprocess.PIPE)
    process = await asyncio.create_subprocess_exec(*ROUNDLOT, "client", *flags, **pipes)
    out, error = await process.communicate("\n".join([*typed, "oops"]).encode())
    assert out.decode().splitlines() == [line for line in lines if not line.startswith("ALICE> ")]
    assert error.decode().startswith(f"roundlot: line {len(typed) + 1}: 'oops' is not a command")
    assert process.returncode == 1
