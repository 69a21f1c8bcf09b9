"""Whole pytest runs and whole processes, as a user's project has them."""

import json
import os
import re
import select
import signal
import subprocess
import sys

import pytest

from roundlot.tools import Venue
from tests.support.paths import ROOT

pytest_plugins = ["pytester"]

MANUAL = (ROOT / "docs/guides/test-your-client.md").read_text()

FAILING = """
import asyncio, logging, random, signal, socket
import pytest
from roundlot.protocol.soupbintcp import LoginRequest

def surroundings():
    loggers = logging.getLogger(), logging.getLogger("roundlot")
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    logs = [(log.level, log.handlers[:]) for log in loggers]
    return logs, handlers, asyncio.events._event_loop_policy, random.getstate()

def test_nothing_is_disturbed(request):
    before = surroundings()
    request.getfixturevalue("roundlot_venue").restart()
    assert surroundings() == before

@pytest.fixture
def client(roundlot_venue):
    port = roundlot_venue.add_port()
    with socket.create_connection(port.address) as client:
        client.sendall(LoginRequest(port.username, "wrong").encode())
        assert client.recv(100)[2:3] == b"A"

def test_fails_in_its_fixture(client):
    pass

def test_fails_by_itself(roundlot_venue):
    roundlot_venue.wait_for("Heartbeat", timeout_s=0)
"""


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture
def project(pytester, monkeypatch):
    """With our plugin alone, found by its entry point."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p roundlot --strict-markers -W error")
    return pytester


def test_the_manual_runs_and_a_failure_shows_the_conversation(project):
    files = {f"test_example_{n}": code for n, code in enumerate(examples("python"))}
    project.makepyfile(**files, test_failing=FAILING)
    result = project.runpytest_subprocess("--junitxml=report.xml")
    result.assert_outcomes(passed=8, errors=1, failed=1)
    conversation = [
        "*- Roundlot conversation -*",
        "* port1      -> Login Request username=T1 password=[*]*",
        "*login of T1 rejected: wrong username or password*",
        "* port1      <- Login Rejected reason=A",
    ]
    result.stdout.fnmatch_lines(conversation, consecutive=True)
    result.stdout.fnmatch_lines(["E *TimeoutError: the venue got no Heartbeat*", "No client sent*"])
    result.stdout.no_fnmatch_line("*inbox.py*")
    assert "Login Rejected reason=A" in (project.path / "report.xml").read_text()


def test_a_project_that_does_not_use_the_fixture_pays_nothing(project, monkeypatch):
    monkeypatch.delenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD")
    others = [f"-p no:{name}" for name in ("asyncio", "anyio", "hypothesispytest", "xdist")]
    monkeypatch.setenv("PYTEST_ADDOPTS", " ".join(others))
    project.makepyfile(
        engine="",
        test_other="""
        import sys, engine

        def test_fails():
            assert False

        def test_after_that():
            assert [name for name in sys.modules if "roundlot" in name.split(".")] == []
            assert "pytest_roundlot" in sys.modules
            assert "Rewriting" not in type(engine.__loader__).__name__
        """,
    )
    result = project.runpytest_subprocess()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.no_fnmatch_line("*Roundlot conversation*")


def test_the_plugin_imports_only_pytest():
    code = "import sys, pytest; old = {*sys.modules}; import pytest_roundlot\n"
    code += "print(*sys.modules.keys() - old)"
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"pytest_roundlot"]


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="needs Linux, to wait for a stranger")
def test_a_killed_test_process_leaves_nothing(tmp_path):
    code = """if True:
        from roundlot.tools import Venue
        from roundlot.tools.testing.process import launcher
        with Venue() as up, Venue() as down:
            down.crash()
            print(up._process.pid, launcher()._process.pid, flush=True)
            input()
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes) as tests:
        venue, launcher = (os.pidfd_open(int(pid)) for pid in tests.stdout.readline().split())
        assert list(tmp_path.iterdir())
        os.killpg(tests.pid, signal.SIGKILL)
    for process in (venue, launcher):
        assert select.select([process], [], [], 20)[0]
        os.close(process)
    assert list(tmp_path.iterdir()) == []


def test_the_shell_example_gets_the_json_that_the_manual_shows(tmp_path, udp):
    udp.bind(("127.0.0.1", 0))
    [script], [shown] = examples("sh"), examples("json")
    script = script.replace("26400", str(udp.getsockname()[1]))
    script = script.replace("./run-my-tests ready.json", "cp ready.json seen.json")
    script = f'roundlot() {{ exec "{sys.executable}" -m roundlot.tools "$@"; }}\n{script}'
    subprocess.run(["sh", "-e", "-c", script], cwd=tmp_path, check=True, timeout=60)

    def shape(text):
        return json.loads(re.sub(r"\b\d{4,5}\b", "1", text))

    assert shape((tmp_path / "seen.json").read_text()) == shape(shown)
    assert not (tmp_path / "ready.json").exists()


def test_every_public_name_is_in_the_manual():
    names = [name for name in [*vars(Venue), *Venue.__annotations__] if not name.startswith("_")]
    page = (ROOT / "docs/reference/test-venue.md").read_text()
    assert [name for name in names if f"`{name}" not in page] == []
