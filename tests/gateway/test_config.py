import pytest

from roundlot.gateway.config.load import load
from roundlot.gateway.errors import ConfigError

CLEAN = """\
# Zürich desk
[venue]
rulebook = "edgx"

[symbols.AAPL]
tick = "0.05"

[ports.desk-a]
listen = "127.0.0.1:15001"
username = "ALICE"
password = "hunter2"
min_qty_mode = "each"
self_match = "cancel-oldest"
"""


@pytest.fixture
def read(tmp_path):
    def write_and_load(content):
        path = tmp_path / "venue.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path)

    return write_and_load


def test_defaults(read, tmp_path):
    config = read('[symbols.AAPL]\n[ports.a]\nusername = "alice"\npassword = "x"')
    assert config.symbol_terms() == {"AAPL": {"rulebook": "bx", "round_lot": 100, "tick": 0}}
    terms = config.port_terms()["a"]
    assert (terms["protocol"], terms["min_qty_mode"], terms["firm"]) == (
        "ouch42",
        "aggregate",
        "ALIC",
    )
    assert (str(config.feed.address), config.feed.ttl) == ("239.192.0.1:26400", 0)
    assert (config.admin, config.feed.retransmit, config.feed.snapshot) == (None, None, None)
    assert config.venue.data_dir == tmp_path / "data"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace('"each"', '"EACH"').replace("edgx", " Edgx").replace("AAPL", "aapl"),
        CLEAN.replace("cancel-oldest", "Cancel_Oldest").replace("127.0.0.1", "localhost"),
        CLEAN.replace('"0.05"', "0.05"),
        CLEAN.replace('"0.05"', '"$.05"'),
    ],
    ids=range(10),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, saved):
    assert read(saved) == read(CLEAN)


def test_secrets_may_come_from_the_environment(read, monkeypatch):
    monkeypatch.setenv("DESK", "hunter2")
    config = read(CLEAN.replace('password = "hunter2"', 'password_env = "DESK"'))
    assert config.ports["desk-a"].password.get_secret_value() == "hunter2"
    assert "hunter2" not in repr(config)


SECOND_PORT = '\n[ports.b]\nusername = "alice"\npassword = "x"\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "min_qty_mode",
            "minqty_mode",
            "ports.desk-a.minqty_mode: unknown key; did you mean min_qty_mode?",
        ),
        (
            '"each"',
            '"every"',
            "ports.desk-a.min_qty_mode: 'every' is not valid; write 'aggregate' or",
        ),
        ("[venue]", "[venu]", "venu: unknown key; did you mean venue?"),
        (
            "[venue]",
            "[venue]\nfsync = true",
            "venue.fsync: unknown key here; it belongs in [journal]",
        ),
        ("edgx", "nyse", "venue.rulebook: 'nyse' is not a rulebook; choose from bx,"),
        ('"0.05"', "0.00001", "symbols.AAPL.tick: 0.00001 has more than four decimal places"),
        ('tick = "0.05"', "round_lot = true", "symbols.AAPL.round_lot: must be a number"),
        ('tick = "0.05"', "round_lot = 0", "symbols.AAPL.round_lot: must be greater than 0"),
        ("AAPL", "BRK.B", 'symbols.BRK.B: a name with a dot needs quotes: [symbols."BRK.B"]'),
        ("AAPL", "MUCHTOOLONG", "symbols.MUCHTOOLONG: the name must be 1 to 8 ASCII characters"),
        ("[symbols.AAPL]", "[symbols.aapl]\n[symbols.AAPL]", "symbols.AAPL: is listed twice"),
        ('[symbols.AAPL]\ntick = "0.05"', "", "symbols: is missing; add [symbols.AAPL]"),
        (":15001", "", "ports.desk-a.listen: '127.0.0.1' is not an address; write one like"),
        (":15001", ":99999", "ports.desk-a.listen: '127.0.0.1:99999' is not an address"),
        ("ALICE", "ALEXANDRA", "ports.desk-a.username: must be 1 to 6 ASCII characters"),
        ("hunter2", "hunter2hunter2", "ports.desk-a.password: must be 1 to 10 ASCII characters"),
        ('"hunter2"', "1234", "ports.desk-a.password: must be text; put it in quotes"),
        ('password = "hunter2"', "", "ports.desk-a.password: is missing"),
        (
            'password = "hunter2"',
            'password_env = "UNSET"',
            "ports.desk-a: password_env names UNSET",
        ),
        ('"hunter2"', "hunter2", "not valid TOML: Invalid value (at line 11, column 12)"),
        ('oldest"\n', 'oldest"' + SECOND_PORT, "ports.b.username: ports.desk-a has it too"),
        ("username", "tls = true\nusername", "ports.desk-a.tls: needs a certificate"),
        (
            "[venue]",
            '[feed]\ntcp = "127.0.0.1:15001"\n[venue]',
            "feed.tcp: ports.desk-a listens on",
        ),
        ("[venue]", '"\\u001b[2J\\n" = 1\n[venue]', '"\\x1b[2J\\n": unknown key'),
    ],
)
def test_a_mistake_gets_one_line_with_the_file_the_key_and_the_fix(
    read, tmp_path, old, new, message
):
    with pytest.raises(ConfigError) as caught:
        read(CLEAN.replace(old, new))
    [line] = str(caught.value).splitlines()
    assert line.startswith(f"{tmp_path / 'venue.toml'}: {message}")
    assert "hunter2" not in line


@pytest.mark.parametrize("exposed", ['listen = "0.0.0.0:15001"', '[feed]\ntcp = "192.0.2.1:1"'])
def test_the_built_in_password_works_on_loopback_only(read, exposed):
    local = '[symbols.A]\n[ports.a]\nusername = "ALICE"\npassword = "Roundlot"\n'
    assert read(local).ports["a"].username == "ALICE"
    with pytest.raises(ConfigError, match=r"ports\.a\.password: the built-in password works on"):
        read(local + exposed)
