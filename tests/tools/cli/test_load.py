"""`roundlot load` in this process, against a real Server on another thread."""

import asyncio
import json
import signal
import socket
import threading
from xml.etree import ElementTree

import pytest
import typer
from typer.testing import CliRunner

from roundlot.gateway.common.address import Address
from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.load import load, targets
from roundlot.tools.load.run import LoadTest
from roundlot.tools.support.login import PortLogin
from tests.support.config import PASSWORD, STANDARD, merged, to_toml
from tests.tools.live import Relay, running

BRIEF = "--rate 3000 --seconds 0.02 --warm-up 0"


def cli(flags):
    app = typer.Typer()
    app.command()(load)
    return CliRunner().invoke(app, flags)


async def until_sent(relay, size):
    while sum(map(len, relay.requests)) < size:
        relay.passed.clear()
        await relay.passed.wait()


class Venue:
    def __init__(self, folder):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.feed = f"127.0.0.1:{probe.getsockname()[1]}"
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever)
        self.thread.start()
        self.context = running(folder, feed={"address": self.feed})
        self.live = self.call(self.context.__aenter__())
        self.address = Address(*self.live.address())
        self.flags = f"--address {self.address} --password {PASSWORD} {BRIEF}"

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(20)

    def open_orders(self):
        async def replay(port):
            async with self.live.client(port, sequence=1) as client:
                return len(client.open_orders)

        return sum(self.call(replay(port)) for port in STANDARD["ports"])


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    venue = Venue(tmp_path_factory.mktemp("load"))
    yield venue
    venue.call(venue.context.__aexit__(None, None, None))
    venue.loop.call_soon_threadsafe(venue.loop.stop)
    venue.thread.join()
    venue.loop.close()


def test_mixed_protocols_twice_in_a_day(venue, tmp_path):
    config, plot = tmp_path / "venue.toml", tmp_path / "plot.svg"
    unset = {"feed": {"address": venue.feed}, "admin": {"token_env": "NOT_SET_HERE"}}
    config.write_text(to_toml(merged(STANDARD, unset)))
    logins = f"--login ALICE --login BOB:{PASSWORD} --login CAROL:ouch50 --feed {venue.feed}"
    for flags in (logins, f"--config {config}"):
        result = cli(f"{venue.flags} {flags} --json --plot {plot}")
        assert result.exit_code == 0, result.exception
        whole = json.loads(result.stdout)
        (step,) = whole["steps"]
        assert (whole["connections"], step["accepted"], step["missing_from_feed"]) == (3, 60, 0)
        assert 0 < step["feed_us"]["p50"] <= step["feed_us"]["max"]
    assert len(ElementTree.parse(plot).findall("{*}polyline")) == 3
    assert venue.open_orders() == 0


def test_a_sweep_prints_a_row_for_each_step(venue):
    result = cli(f"{venue.flags} --sweep --max-rate 3000")
    assert result.exit_code == 0, result.exception
    assert result.stdout.splitlines()[2].split()[0] == "3,000"
    assert "No knee" in result.stdout


def test_rejects_are_reported_by_reason(venue):
    result = cli(f"{venue.flags} --symbol NOPE")
    assert "60 rejected: invalid symbol (code 'S')." in result.stdout
    assert "every order was rejected" in str(result.exception)


def test_ctrl_c_reports_and_leaves_nothing(venue):
    async def interrupt():
        await until_sent(relay, 2000)
        signal.raise_signal(signal.SIGINT)

    relay = venue.call(Relay(venue.address).__aenter__())
    asyncio.run_coroutine_threadsafe(interrupt(), venue.loop)
    result = cli(f"{venue.flags} --address {Address(*relay.address)} --seconds 30 --json")
    venue.call(relay.__aexit__())
    whole = json.loads(result.stdout)
    assert (result.exit_code, whole["interrupted"]) == (130, True)
    assert 0 < whole["steps"][0]["orders"] == whole["steps"][0]["accepted"] < 90_000
    assert venue.open_orders() == 0


@pytest.mark.parametrize(("username", "protocol"), [("ALICE", "ouch42"), ("CAROL", "ouch50")])
def test_orders_of_a_lost_connection_are_cancelled_on_a_new_one(venue, username, protocol):
    async def deafen_then_cut():
        await until_sent(relay, 1000)
        relay.losing.add("reports")
        await until_sent(relay, len(relay.requests[0]) + 1000)
        relay.cut()

    relay = venue.call(Relay(venue.address).__aenter__())
    asyncio.run_coroutine_threadsafe(deafen_then_cut(), venue.loop)
    login = PortLogin(Address(*relay.address), username, PASSWORD, protocol)
    step = LoadTest([login]).measure(3000, 30, lambda: False)
    venue.call(relay.__aexit__())
    assert step.faults == [f"{login}: the connection was closed"]
    assert step.unanswered > 0
    assert (step.left_behind, venue.open_orders()) == (0, 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--password wrong", "wrong username or password"),
        ("--protocol ouch50", "check the port's protocol"),
        ("--username CAROL --rate 1", "check the port's protocol"),
        ("--login BOB --login bob", "given twice"),
        ("--login TOOLONGNAME:x", "at most 6"),
        ("--rate 5000000 --seconds 2", "at most 5,000,000 orders"),
        ("--plot out.png", "ends in .svg"),
        ("--plot no/such/folder.svg", "cannot write"),
        ("--feed 26400", "not an address"),
        ("--config missing.toml", "cannot read it"),
    ],
)
def test_a_mistake_is_one_line(venue, flags, message):
    error = cli(f"{venue.flags} {flags}").exception
    assert isinstance(error, VenueError)
    assert message in str(error)
    assert "\n" not in str(error)


@pytest.mark.parametrize("flags", ["--rate 0", "--seconds nan", "--price market", "--max-rate 9"])
def test_a_bad_flag_is_refused(venue, flags):
    assert cli(f"{venue.flags} {flags}").exit_code == 2


def test_a_password_may_hold_colons():
    default = PortLogin(Address("127.0.0.1", 1), "ALICE", "usual", "ouch42")
    logins = targets.from_flags(default, ["A:x:y", "B:x:y:OUCH50", "C"])
    expected = [("x:y", "ouch42"), ("x:y", "ouch50"), ("usual", "ouch42")]
    assert [(login.password, login.protocol) for login in logins] == expected
