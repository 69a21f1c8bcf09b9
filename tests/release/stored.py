"""A pinned release's files, and what a user can see of a venue that has opened them.

Everything here drives the venue from outside, so that it works on any release.
"""

import hashlib
import json
import lzma
from pathlib import Path

from roundlot.tools.bench.cluster import Cluster
from tests.support.nats import jetstream
from tests.support.orders import enter
from tests.support.process import SocketClient, VenueProcess, roundlot

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = sorted(FIXTURES.glob("release-*"))
STREAM = "roundlot-venue"


def save(path, value):
    path.write_bytes(lzma.compress(json.dumps(value).encode()))


def load(path):
    return json.loads(lzma.decompress(path.read_bytes()))


def nats_server(folder):
    return Cluster(folder / "nats", 1)


async def dump_stream(cluster):
    """The stream's config and messages, in a form that any nats-server can be given."""
    async with jetstream(cluster) as api:
        info = await api.stream_info(STREAM)
        sequences = range(info.state.first_seq, info.state.last_seq + 1)
        messages = [await api.get_msg(STREAM, sequence) for sequence in sequences]
    kept = "name", "subjects", "retention", "storage", "discard", "num_replicas", "deny_delete"
    return {
        "config": {key: getattr(info.config, key) for key in kept},
        "messages": [[m.subject, m.headers, m.data.hex()] for m in messages],
    }


async def restore_stream(cluster, stream):
    async with jetstream(cluster) as api:
        await api.add_stream(**stream["config"])
        for subject, headers, data in stream["messages"]:
            await api.publish(subject, bytes.fromhex(data), headers=headers)


def venue_with(folder, config, **changes):
    """A venue with exactly this config, apart from the address of its feed."""
    venue = VenueProcess(folder, symbols=None, ports=None)
    venue.configure(**config)
    venue.configure(**changes)
    return venue


def ask(venue, method, path, body=None):
    status, reply = venue.api(method, f"/api/{path}", body)
    assert status in (200, 201), reply
    return reply


def verify(data_dir):
    done = roundlot("journal", "verify", data_dir, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def observe(venue, orders):
    """The streams, the books, the settings, and the history of each `PORT/TOKEN` in `orders`."""
    ports = {port["name"]: port for port in ask(venue, "GET", "ports")["ports"]}
    symbols = ask(venue, "GET", "symbols")["symbols"]
    names = [symbol["symbol"] for symbol in symbols]
    return {
        "streams": {name: _replay(port["address"], name) for name, port in ports.items()},
        "feed": _replay(venue.addresses["feed"]["tcp"], "a42"),
        "symbols": dict(zip(names, symbols, strict=True)),
        "books": {name: ask(venue, "GET", f"symbols/{name}/book?full=true") for name in names},
        "trades": {name: ask(venue, "GET", f"symbols/{name}/trades?limit=5") for name in names},
        "settings": {name: port["settings"] for name, port in ports.items()},
        "faults": ask(venue, "GET", "faults"),
        "histories": {order: _history(venue, *order.split("/")) for order in orders},
    }


def _replay(address, username):
    """What a login at sequence 1 is sent. A login at 0 first says how much that will be."""
    _, accepted = _read(address, username, sequence=0, count=0)
    messages, _ = _read(address, username, sequence=1, count=accepted.sequence - 1)
    framed = b"".join(len(message).to_bytes(2) + message for message in messages)
    digest = hashlib.sha256(framed).hexdigest()
    return {"session": accepted.session, "messages": len(messages), "sha256": digest}


def _read(address, username, sequence, count):
    host, _, number = address.rpartition(":")
    client = SocketClient((host, int(number)), "itch50")  # the messages are never decoded
    with client.socket:
        client.request_login(username, sequence=sequence)
        client.read_until(lambda: client.events and len(client.raw) >= count)
    return client.raw, client.events[0]


def _history(venue, port, token):
    history = ask(venue, "GET", f"ports/{port}/orders/{token}")
    for event in history["events"]:
        del event["text"]  # the API says that its wording may change
    return history


def carry_on(venue, symbols):
    """Resends a used token, then sweeps each book. The reports are returned without their times."""
    client = venue.login("a42")
    client.write_messages(enter("T1", "B", 100, "10.00", stock=symbols[0]))
    for symbol in symbols:
        for side, price in ("B", "11.00"), ("S", "9.00"):
            sweep = {"stock": symbol, "time_in_force": 0, "iso": "Y"}
            client.write_messages(enter(side + symbol, side, 50_000, price, **sweep))
    client.write_messages(enter("LAST", "B", 100, "10.00", stock="UNKNOWN"))
    client.read_until(lambda: client.raw and b"LAST" in client.raw[-1])
    return [{k: v for k, v in report.items() if k != "timestamp"} for report in client.take()]
