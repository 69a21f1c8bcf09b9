"""The real gateway on a fake clock, disk and network: quick, and exactly repeatable."""

from datetime import datetime
from pathlib import Path

from roundlot.gateway.config.load import validate
from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.exchange.operations import Operations
from roundlot.gateway.network.feed.publisher import Publisher
from roundlot.gateway.network.order_entry import OrderEntry
from roundlot.gateway.network.sessions import SessionManager
from roundlot.protocol import itch50, moldudp64
from tests.support import fakes
from tests.support.config import STANDARD, merged
from tests.support.peer import Peer

MONDAY_10_AM = datetime.fromisoformat("2026-03-02T10:00:00-05:00").timestamp()


class RigClient(Peer):
    def __init__(self, rig, connection, protocol, host="127.0.0.1"):
        super().__init__(protocol)
        self._loop = rig.loop
        self.transport = fakes.Transport(rig.loop, connection, self.received, host)

    @property
    def closed(self):
        return self.transport.closed

    def write(self, data):
        self.transport.connection.data_received(data)
        self._loop.run()

    def send(self, *messages):
        """Returns every message that has arrived since the last `take`."""
        self.write_messages(*messages)
        return self.take()

    def drop(self):
        self.transport.abort()
        self._loop.run()


class Rig:
    """Keywords are tables to merge into the standard config."""

    def __init__(self, *, disk=None, epoch_s=MONDAY_10_AM, **changes):
        self.raw_config = STANDARD
        self.clock = fakes.Clock(epoch_s)
        self.disk = disk or fakes.MemoryDisk()
        self.datagrams = []
        self._datagrams_taken = 0
        self.start(**changes)
        self.take_feed()

    def start(self, *, new_day=False, **changes):
        """Called again without `stop`, this is a restart after a crash."""
        raw = merged(self.raw_config, changes)
        self.config = validate(raw, "venue.toml", Path())
        self.loop = fakes.Loop()
        self.exchange = Exchange(
            self.config, "venue.toml", self.disk, self.clock.now_ns, fakes.Foreground()
        )
        self.sessions = SessionManager(
            self.exchange, self.clock.now_s, self.loop.call_soon, self.fail
        )
        self.publisher = Publisher([self.datagrams.append], self.clock.now_s(), self.loop.call_soon)
        self.exchange.observers.append(self.publisher)
        self.operator = Operations(self.exchange, "test")
        self.exchange.open(new_day)
        self.raw_config = raw
        self.loop.run()

    def fail(self, error):
        raise error

    def stop(self):
        self.sessions.close_all()
        self.loop.run()
        self.exchange.stop()

    @property
    def state(self):
        return self.exchange.sequencer.state

    def connect(self, port="alice", host="127.0.0.1"):
        settings = self.exchange.config.ports[port]
        connection = OrderEntry(self.sessions, str(settings.listen))
        return RigClient(self, connection, settings.protocol, host)

    def login(self, port="alice", sequence=0, **fields):
        """By default, with no replay."""
        client = self.connect(port)
        username = self.exchange.config.ports[port].username
        client.request_login(username, sequence=sequence, **fields)
        return client

    def wait(self, seconds, step_s=0.25):
        end_ns = self.clock.ns + round(seconds * 10**9)
        while self.clock.ns < end_ns:
            self.clock.ns = min(end_ns, self.clock.ns + round(step_s * 10**9))
            self.exchange.tick()
            self.sessions.tick()
            self.publisher.tick(self.clock.now_s())
            self.loop.run()

    def take_feed(self):
        """The ITCH messages sent since the last call, decoded."""
        self.loop.run()
        fresh, self._datagrams_taken = self.datagrams[self._datagrams_taken :], len(self.datagrams)
        return [itch50.MESSAGES.decode(m) for d in fresh for m in moldudp64.decode(d).messages]
