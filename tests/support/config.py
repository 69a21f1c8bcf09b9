"""The venue that most tests use."""

import copy
import json

PASSWORD = "secret"


def _port(username, **settings):
    return {"listen": "127.0.0.1:0", "username": username, "password": PASSWORD, **settings}


STANDARD = {
    "symbols": {"AAPL": {}, "MSFT": {}},
    "ports": {
        "alice": _port("ALICE", firm="AAAA"),
        "bob": _port("BOB", firm="BBBB", min_qty_mode="each"),
        "carol": _port("CAROL", firm="CCCC", protocol="ouch50"),
    },
}


def merged(base, changes):
    """A deep merge, in which None removes a key."""
    result = copy.deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = merged(result.get(key, {}), value)
        else:
            result[key] = value
    return result


def to_toml(table, path=()):
    lines = [f"[{'.'.join(map(json.dumps, path))}]"] if path else []
    lines += [f"{k} = {json.dumps(v)}" for k, v in table.items() if not isinstance(v, dict)]
    lines += [to_toml(v, (*path, k)) for k, v in table.items() if isinstance(v, dict)]
    return "\n".join(lines) + "\n"
