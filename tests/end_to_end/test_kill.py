"""SIGKILL for a real venue under load, and for one whose forked checkpoint writer outlives it."""

import select
import signal
import socket
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date

import pytest

from roundlot.gateway.journal.data_dir import DataDir
from roundlot.protocol import moldudp64
from roundlot.tools.cli.journal.days import verify
from tests.simulation.book import FeedBook
from tests.simulation.reports import DIALECTS, Ledger
from tests.support.orders import enter, enter5
from tests.support.process import PATIENCE_S, SocketClient

PORTS = {"alice": "ouch42", "bob": "ouch42", "carol": "ouch50"}
WINDOW = 200  # orders in flight, for each client


class Trader:
    """Pipelines orders that often trade. After a restart it resends those with no answer."""

    def __init__(self, port):
        self.port, self.dialect = port, DIALECTS[PORTS[port]]
        self.sent, self.reports = [], []
        self.answered = 0
        build, name = (enter, "T") if PORTS[port] == "ouch42" else (enter5, 1)
        terms = [("B", 100, "10.00"), ("S", 300, "10.01"), ("B", 200, "10.01"), ("S", 100, "9.99")]
        self._orders = [build(name, *order) for order in terms]
        self._last = build(name, "B", 100, "1.00", stock="MSFT")

    def _number(self, order):
        number, size = len(self.sent) + 1, self.dialect.name_bytes
        name = number.to_bytes(4, "big") if size == 4 else b"%14d" % number
        self.sent.append(b"O" + name + order[1 + size :])
        return self.sent[-1]

    def _next_order(self):
        return self._number(self._orders[len(self.sent) % 4])

    def replay(self, venue):
        """The whole stream. A last order, alone in its book, marks the end."""
        client = venue.login(self.port, sequence=1)
        client.write_messages(self._number(self._last))
        client.read_until(lambda: client.raw and b"MSFT" in client.raw[-1])
        return client.raw

    def log_in(self, venue):
        self.client = venue.login(self.port, sequence=len(self.reports) + 1)
        assert self.client.events[0].sequence == len(self.reports) + 1
        self.client.write_messages(*self.sent[self.answered :])

    def read(self):
        client = self.client
        client.read_until(lambda: client.raw or client.closed)
        self.answered += sum(report[0] in self.dialect.answers for report in client.raw)
        self.reports += client.raw
        client.raw.clear()

    def trade(self, after_each_read):
        while not self.client.closed or self.client.raw:
            room = WINDOW - len(self.sent) + self.answered
            with suppress(ConnectionError):
                self.client.write_messages(*[self._next_order() for _ in range(room)])
            self.read()
            after_each_read()


def kill_under_load(venue, traders, answers):
    """Kills it after that many more answers, waiting a few more to catch a checkpoint's draft."""
    target = sum(trader.answered for trader in traders) + answers

    def kill_if_due():
        beyond = sum(trader.answered for trader in traders) - target
        if beyond >= 0 and (any(venue.folder.glob("data/days/*/*.draft")) or beyond > 2000):
            venue.process.send_signal(signal.SIGKILL)

    for trader in traders:
        trader.log_in(venue)
    with ThreadPoolExecutor(len(traders)) as pool:
        list(pool.map(lambda trader: trader.trade(kill_if_due), traders))
    # Not `communicate`, which would wait for the writer too.
    assert venue.process.wait(PATIENCE_S) == -signal.SIGKILL


def multicast(venue):
    """The numbered messages that the socket's buffer had room for."""
    while select.select([venue.feed], [], [], 0)[0]:
        packet = moldudp64.decode(venue.feed.recv(2048))
        yield from enumerate(packet.messages, packet.sequence)


def test_nothing_that_was_sent_is_lost_to_kill_9(serve):
    venue = serve(journal={"checkpoint_bytes": 20_000}, feed={"tcp": "127.0.0.1:0"})
    traders, heard = [Trader(port) for port in PORTS], []
    for answers in (500, 2000, 1000):
        kill_under_load(venue, traders, answers)
        heard += multicast(venue)
        venue.start()
    for trader in traders:
        trader.log_in(venue)
        while trader.answered < len(trader.sent):
            trader.read()

    fills, open_shares = [], 0
    for trader in traders:
        replay = trader.replay(venue)
        assert replay[: len(trader.reports)] == trader.reports
        ledger = Ledger(trader.dialect, replay)
        assert ledger.answers == Counter(map(trader.dialect.asks, trader.sent))
        fills += ledger.fills
        open_shares += sum(ledger.open.values())

    host, port = venue.addresses["feed"]["tcp"].split(":")
    reader = SocketClient((host, int(port)), "itch50")
    with reader.socket:
        reader.request_login("ALICE")
        reader.read_until(lambda: sum(m[:1] == b"A" and b"MSFT" in m for m in reader.raw) == 3)
    book = FeedBook(reader.raw)
    assert heard
    assert [(number, reader.raw[number - 1]) for number, _ in heard] == heard
    assert len(book.trades) > 1000
    assert sorted(fills) == sorted(book.trades * 2)
    assert sum(shares for queue in book.queues().values() for _, shares in queue) == open_shares
    assert venue.stop() == 0
    [folder] = venue.folder.glob("data/days/*")
    assert verify(folder)["replays_exactly"]
    assert "Traceback" not in venue.log


# A server that is killed while its writer waits for a line, before or after making its draft.
DOOMED = """
import signal, socket, sys
from pathlib import Path
from roundlot.gateway.common.background import Background
from roundlot.gateway.journal.data_dir import DataDir

def pause(place):
    if place == sys.argv[2]:
        print(port, flush=True)
        sys.stdin.readline()

def blocks():
    pause("after")
    yield b"old"

def write():
    pause("before")
    day.write_checkpoint(blocks())

listener = socket.create_server(("127.0.0.1", 0))
port = listener.getsockname()[1]
day = DataDir(Path(sys.argv[1])).latest()
Background().run("a checkpoint", write, print)
signal.pause()
"""


@pytest.mark.parametrize("paused", ["before", "after"])
def test_an_orphaned_writer_holds_nothing_and_cannot_replace_a_newer_checkpoint(tmp_path, paused):
    data_dir = DataDir(tmp_path)
    data_dir.create(date(2026, 3, 2)).close()
    data_dir.close()
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", DOOMED, tmp_path, paused], **pipes) as server:
        try:
            port = int(server.stdout.readline())
        finally:
            server.kill()
        server.wait()

        socket.create_server(("127.0.0.1", port)).close()
        successor = DataDir(tmp_path)
        day = successor.latest()
        day.write_checkpoint([b"new"])
        server.stdin.close()  # lets the writer go on
        complaint = server.stderr.read()  # and ends when it does
    day.close()
    successor.close()
    assert (day.folder / "checkpoint").read_bytes() == b"new"
    assert sorted(path.name for path in day.folder.iterdir()) == ["checkpoint", "journal"]
    assert b"a checkpoint failed" in complaint
