"""A real `roundlot serve` on free loopback ports, with a unicast feed, and blocking clients."""

import json
import signal
import socket
import subprocess
import sys
import urllib.error
import urllib.request

from roundlot.protocol import itch50, moldudp64
from roundlot.tools.support.process import ServeProcess
from tests.support.config import STANDARD, merged, to_toml
from tests.support.peer import Peer

ROUNDLOT = [sys.executable, "-m", "roundlot.tools"]
PATIENCE_S = 20
TOKEN = "an-admin-token-for-tests"
ADMIN = {"listen": "127.0.0.1:0", "token": TOKEN}


def roundlot(*arguments, **options):
    """Runs a command to its end."""
    command = [*ROUNDLOT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=90, **options)


def call_api(url, method, path, body=None, token=TOKEN):
    """Returns the status and the JSON reply."""
    request = urllib.request.Request(
        url + path,
        None if body is None else json.dumps(body).encode(),
        {"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
        method=method,
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(request, timeout=PATIENCE_S) as reply:
            return reply.status, json.load(reply)
    except urllib.error.HTTPError as refusal:
        with refusal:
            return refusal.code, json.load(refusal)


class SocketClient(Peer):
    def __init__(self, address, protocol):
        super().__init__(protocol)
        self.socket = socket.create_connection(address, PATIENCE_S)
        self.closed = False

    def write(self, data):
        self.socket.sendall(data)

    def read_until(self, condition):
        while not condition():
            assert not self.closed, f"closed early, after {self.events}"
            try:
                data = self.socket.recv(1 << 20)
            except ConnectionResetError:
                data = b""
            self.closed = not data
            self.received(data)

    def expect(self, count):
        self.read_until(lambda: len(self.raw) - self.taken >= count)
        return self.take(count)

    def send(self, *messages, replies=None):
        """Waits for one reply to each message, unless told another count."""
        self.write_messages(*messages)
        return self.expect(len(messages) if replies is None else replies)


class VenueProcess:
    """Keywords are tables to merge into the standard config; pass `admin=ADMIN` for the API."""

    def __init__(self, folder, **changes):
        self.folder = folder
        self.config_file = folder / "venue.toml"
        self.process = None
        self.feed = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.feed.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self.feed.bind(("127.0.0.1", 0))
        self.feed.settimeout(PATIENCE_S)
        self._feed_messages = []
        self._clients = []
        feed = {"feed": {"address": f"127.0.0.1:{self.feed.getsockname()[1]}"}}
        self.config = STANDARD | feed
        self.configure(**changes)

    def configure(self, **changes):
        self.config = merged(self.config, changes)
        self.config_file.write_text(to_toml(self.config))

    def start(self, *flags, **popen):
        self.process = ServeProcess(self.config_file, *flags, **popen)
        self.addresses = self.process.addresses(PATIENCE_S)
        return self

    def stop(self, signal_number=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(signal_number)
        return self.process.wait(PATIENCE_S)

    def close(self):
        if self.process and self.process.poll() is None:
            self.stop(signal.SIGKILL)
        for client in self._clients:
            client.socket.close()
        self.feed.close()

    @property
    def log(self):
        """It holds every run so far."""
        return self.process.log.read_text()

    def wait_for_log(self, text, times=1):
        self.process.wait_until(f"log {text!r}", lambda: self.log.count(text) >= times, PATIENCE_S)

    def address(self, port="alice"):
        return self.addresses["ports"][port]["host"], self.addresses["ports"][port]["port"]

    def connect(self, port="alice"):
        client = SocketClient(self.address(port), self.addresses["ports"][port]["protocol"])
        self._clients.append(client)
        return client

    def login(self, port="alice", sequence=0, **fields):
        """By default, with no replay. Returns once the login is answered."""
        client = self.connect(port)
        client.request_login(self.addresses["ports"][port]["username"], sequence=sequence, **fields)
        client.read_until(lambda: client.events)
        return client

    def expect_feed(self, count):
        while len(self._feed_messages) < count:
            self._feed_messages += moldudp64.decode(self.feed.recv(2048)).messages
        taken, self._feed_messages = self._feed_messages[:count], self._feed_messages[count:]
        return [itch50.MESSAGES.decode(message) for message in taken]

    def api(self, method, path, body=None, token=TOKEN):
        return call_api(self.addresses["admin"], method, path, body, token)
