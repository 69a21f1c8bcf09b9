"""One vocabulary, in the config file, the admin API, the command line and the manual."""

import asyncio
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from roundlot.gateway.common.errors import ConfigError, VenueError
from roundlot.gateway.config.faults import FeedFaults, LineFaults, PortFaults
from roundlot.gateway.config.load import validate
from roundlot.tools.cli import admin
from roundlot.tools.cli.serve.process import _greeting
from tests.gateway.network.faults.rig import FaultyRig
from tests.support.admin import operated
from tests.support.config import STANDARD, merged
from tests.support.paths import ROOT
from tests.support.process import TOKEN

MANUAL = (ROOT / "docs/guides/faults.md").read_text()
KEYS = (ROOT / "docs/reference/fault-keys.md").read_text()
PORT_LINE = "port desk-a: split_bytes=random reject_orders=3 reject_code=halted"
FEED_LINE = "feed: a.drop=10% seed=7"


def config(**changes):
    return validate(merged(STANDARD, changes), "venue.toml", Path())


def on_alice(**faults):
    return {"ports": {"alice": {"faults": faults}}}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (on_alice(delay=5), "ports.alice.faults: 'delay' is not a fault here; did you mean delay_"),
        (on_alice(delay_ms=-1), "ports.alice.faults.delay_ms: must be greater than or equal to 0"),
        (on_alice(fill_on_cancel=True), "fill_on_cancel: must be a number"),
        (on_alice(split_bytes=1.5), 'split_bytes: must be a number of bytes, or "random"'),
        (on_alice(reject_code="H"), "reject_code does nothing without reject_orders"),
        (on_alice(reject_orders=1, reject_code=7), "ouch42 has no reject code 7; write a letter"),
        (on_alice(reject_orders=1, reject_code="huh"), "reject_code: must be an OUCH 4.2 letter"),
        ({"feed": {"faults": {"drop": "1%"}}}, "name its line, as in a.drop"),
        ({"feed": {"faults": {"a": {"drop": 0.1}}}}, "feed.faults.a.drop: must be from"),
        ({"feed": {"faults": {"b": {"outage": True}}}}, "feed.faults: the feed has no line B"),
        (
            {"ports": {"(faults)": {"username": "F", "password": "-"}}},
            "kept for the venue's own use",
        ),
    ],
)
def test_a_mistake_gets_one_line(changes, said):
    with pytest.raises(ConfigError) as raised:
        config(**changes)
    (line,) = str(raised.value).split("\n")
    assert said in line


def test_every_misfit_is_told_at_once_but_none_that_rests_on_another_mistake():
    number, letter = ({"faults": {"reject_orders": 1, "reject_code": code}} for code in (7, "H"))
    ports = {"alice": number, "bob": number | {"protocol": "ouch5"}, "carol": letter}
    with pytest.raises(ConfigError) as raised:
        config(ports=ports | {"(faults)": {"username": "F", "password": "-"}})
    assert [line.split(": ")[1] for line in str(raised.value).split("\n")] == [
        "ports.bob.protocol",
        "ports.alice.faults.reject_code",
        "ports.carol.faults.reject_code",
        'ports."(faults)"',
    ]


def test_the_manual_has_every_word():
    keys = {*PortFaults.model_fields, *FeedFaults.model_fields, *LineFaults.model_fields}
    assert set(re.findall(r"^\| `(\w+)` \|", KEYS, re.MULTILINE)) == keys - {"a", "b"}


def test_a_port_inherits_the_default_faults_unless_it_has_its_own():
    ports = {"alice": {"faults": {}}, "bob": {"faults": {"dead_ioc": True}}}
    rig = FaultyRig(port_defaults={"faults": {"delay_ms": 1}}, ports=ports)
    assert rig.on == ["port bob: dead_ioc=true", "port carol: delay_ms=1"]


def test_a_live_change_outlasts_a_restart_and_lapses_when_the_file_changes():
    def file(number):
        return on_alice(delay_ms=number) | {"feed": {"faults": {"a": {"drop": f"{number}%"}}}}

    rig = FaultyRig(**file(1))
    rig.set("alice")
    rig.set_feed(ignore_requests=True)
    rig.start()
    rig.stop()
    rig.start(new_day=True)
    assert rig.on == ["feed: ignore_requests=true"]
    rig.exchange.reload(config(**file(2)), "test")
    assert rig.on == ["port alice: delay_ms=2", "feed: a.drop=2%"]
    rig.start(**file(1))
    assert rig.on == ["port alice: delay_ms=1", "feed: a.drop=1%"]


async def test_the_manuals_examples_and_every_place_that_shows_them(tmp_path, capsys, caplog):
    tables = tomllib.loads(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    tables["ports"]["desk-a"] |= STANDARD["ports"]["alice"] | {"username": "DESK"}
    async with operated(tmp_path, **tables) as venue:

        async def typed(line):
            words = shlex.split(line, comments=True)
            where = ["--address", str(venue.server.bound["admin"]), "--token", TOKEN]
            main = get_command(admin.app).main
            await asyncio.to_thread(main, words + where, standalone_mode=False)
            return capsys.readouterr().out.splitlines()

        assert (await venue.ok("GET", "status"))["faults"] == [PORT_LINE, FEED_LINE]
        assert re.findall("FAULTS +(.*)", _greeting(venue.server)) == [PORT_LINE, FEED_LINE]
        assert f"faults on purpose: {PORT_LINE}; {FEED_LINE}" in caplog.messages
        assert await venue.ok("DELETE", "feed/faults") == {}
        assert await typed("faults clear --port desk-a") == ["Port desk-a has no faults."]
        assert await venue.ok("GET", "faults") == {"ports": {}, "feed": {}}

        examples = re.findall("roundlot admin --config venue.toml (.*)", MANUAL.replace("\\\n", ""))
        said = [[PORT_LINE], [FEED_LINE], [PORT_LINE, FEED_LINE], ["No faults are on."]]
        assert [await typed(line) for line in examples] == said
        assert await typed("faults --json") == ['{"ports": {}, "feed": {}}']
        cleared = (await venue.ok("GET", "audit"))["entries"][0]["changes"]
        assert [change["key"] for change in cleared] == ["ports.desk-a.faults", "feed.faults"]

        with pytest.raises(VenueError, match="either --port NAME or --feed"):
            await typed("faults set delay_ms=1")
        assert (await venue.refused("PUT", "ports/nobody/faults", {}))[0] == 404
        assert (await venue.refused("GET", "ports/nobody/faults"))[0] == 404
        assert (await venue.refused("PUT", "feed/faults", {"b": {"outage": True}}))[0] == 422
        letter = {"reject_orders": 1, "reject_code": "H"}
        assert (await venue.refused("PUT", "ports/carol/faults", letter))[0] == 422
        assert await venue.ok("PUT", "ports/alice/faults", letter) == letter
