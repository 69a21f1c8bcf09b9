import json
import shutil
import subprocess
from pathlib import Path

import pytest

from roundlot.gateway.common.errors import ConfigError

GOOD = """
symbols.AAPL = {}
admin.token = "a-secret-token"

[port_defaults]
min_qty_mode = "EACH"
max_shares = 500
max_rate = 10

[ports."[red]a"]
username = "alice"
password = "hunter2"
max_rate = "none"
protocol = "ouch42"
"""


@pytest.fixture
def check(config):
    def write_and_check(text, *flags, mode=0o600):
        Path("venue.toml").write_text(text)
        Path("venue.toml").chmod(mode)
        return config("check", *flags)

    return write_and_check


def test_each_setting_comes_with_its_source(check):
    result = check(GOOD, "--json")
    report = json.loads(result.output)
    assert (result.exit_code, report["mistakes"]) == (0, [])
    settings = {key: (s["value"], s["source"]) for key, s in report["ports"]["[red]a"].items()}
    assert settings["min_qty_mode"] == ("each", "port_defaults")
    assert settings["max_shares"] == (500, "port_defaults")
    assert settings["max_rate"] == (None, "port")
    assert settings["protocol"] == ("ouch42", "port")  # although it equals the built-in value
    assert settings["firm"] == ("ALIC", "built-in")


def test_the_same_as_text(check):
    lines = [" ".join(line.split()) for line in check(GOOD).output.splitlines()]
    assert lines[0] == '[ports."[red]a"]'
    assert {"max_shares 500 port_defaults", "max_rate none port", "tls false built-in"} < {*lines}
    assert lines[-2].startswith("Live changes, which the venue keeps with its journal")
    assert lines[-1] == "venue.toml is valid."


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_no_secret_is_shown(check, monkeypatch, flags):
    monkeypatch.setenv("B", "hunter3")
    hashed = f"pbkdf2-sha256$1000${'ab' * 16}${'cd' * 32}"
    more = f"""
        [ports.b]\nusername = "b"\npassword_env = "B"
        [ports.c]\nusername = "c"\npassword_hash = "{hashed}"
    """
    output = check(GOOD + more, *flags).output
    assert output.count("(hidden)") == 3
    assert [part for part in ("hunter", "a-secret", "abab", "cdcd") if part in output] == []


def test_notes_on_what_is_valid_but_may_not_be_meant(check):
    text = GOOD + 'permitted_symbols = ["AAPL", "APPL"]'
    unlisted, readable, _ = json.loads(check(text, "--json", mode=0o644).output)["notes"]
    assert "permitted_symbols names APPL," in unlisted
    assert "every user can read it" in readable
    assert len(json.loads(check(GOOD, "--json").output)["notes"]) == 1


def test_mistakes_are_listed_together(check):
    text = GOOD + 'frim = "A"\n[tls]\ncert = "no.crt"\nkey = "venue.toml"'
    with pytest.raises(ConfigError) as caught:
        check(text)
    assert str(caught.value).splitlines() == [
        'venue.toml: ports."[red]a".frim: unknown key; did you mean firm?',
        "venue.toml: tls.cert: cannot read no.crt: No such file or directory",
        "venue.toml: tls.key: venue.toml holds no private key in PEM form",
    ]
    result = check(text, "--json")
    assert result.exit_code == 1
    assert json.loads(result.output)["mistakes"][0] == {
        "key": 'ports."[red]a".frim',
        "problem": "unknown key; did you mean firm?",
    }


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_files(check):
    for command in (
        "ecparam -name prime256v1 -genkey -out good.key",
        "ecparam -name prime256v1 -genkey -out other.key",
        "pkey -in good.key -aes128 -passout pass:word -out locked.key",
        "req -new -key good.key -subj /CN=venue -out request",
        "x509 -req -in request -signkey good.key -days 1 -out good.crt",
        "x509 -req -in request -signkey good.key -days 0 -out old.crt",
    ):
        subprocess.run(["openssl", *command.split()], check=True, capture_output=True)

    def problems(cert, key):
        report = json.loads(check(f'{GOOD}[tls]\ncert = "{cert}"\nkey = "{key}"', "--json").output)
        return [f"{mistake['key']}: {mistake['problem']}" for mistake in report["mistakes"]]

    assert problems("good.crt", "good.key") == []
    assert problems("good.crt", "other.key") == ["tls.key: other.key is not the key of good.crt"]
    assert problems("old.crt", "good.key") == ["tls.cert: old.crt has expired; renew it"]
    assert problems("good.crt", "locked.key")[0].startswith("tls.key: locked.key has a passphrase")
