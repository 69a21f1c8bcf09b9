"""Other people's software, reading what a real venue sends."""

import io
import shutil
import socket
import subprocess
from xml.etree import ElementTree

import dpkt
import pytest
from itch.parser import MessageParser
from nasdaq_protocols import ouch
from nasdaq_protocols.common import (
    CharAscii,
    Field,
    FixedAsciiString,
    Record,
    UnsignedIntBE,
    UnsignedLongBE,
)

from roundlot.protocol import moldudp64, soupbintcp
from roundlot.protocol.framing import frame
from tests.support.config import PASSWORD
from tests.support.orders import cancel, enter, modify, replace
from tests.support.process import ADMIN, SocketClient, VenueProcess

TYPES = {"c": CharAscii, "u32": UnsignedIntBE, "u64": UnsignedLongBE}
TERMS = "token:14 side:c shares:u32 stock:8 price:u32 time_in_force:u32 firm:4 display:c"


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    """Nasdaq's client has Carol's port and MSFT to itself."""
    ports = {"alice": {"self_match": "decrement"}, "carol": {"protocol": "ouch42"}}
    venue = VenueProcess(tmp_path_factory.mktemp("venue"), ports=ports, admin=ADMIN)
    try:
        yield venue.start()
    finally:
        venue.close()


class Ouch42(ouch.Message, app_name="ouch42"):
    pass


class Session(ouch.ClientSession):
    def decode(self, bytes_):
        return Ouch42.from_bytes(bytes_)


def nasdaq_message(type, direction, layout):
    """Nasdaq's package ships no layouts: each user declares them, with its field types."""
    pairs = [field.split(":") for field in layout.split()]

    class Message(Ouch42, indicator=ord(type), direction=direction, app_name="ouch42"):
        class BodyRecord(Record):
            Fields = tuple(Field(n, TYPES.get(t) or FixedAsciiString(int(t))) for n, t in pairs)

    return Message


SystemEvent = nasdaq_message("S", "outgoing", "time:u64 event:c")
Enter = nasdaq_message("O", "incoming", f"{TERMS} capacity:c iso:c minimum:u32 cross:c")
Accepted = nasdaq_message(
    "A",
    "outgoing",
    f"time:u64 {TERMS} reference:u64 capacity:c iso:c minimum:u32 cross:c state:c weight:c",
)
Executed = nasdaq_message(
    "E", "outgoing", "time:u64 token:14 shares:u32 price:u32 flag:c match:u64"
)


async def test_nasdaqs_client_logs_in_trades_and_replays(venue):
    async def connect(sequence):
        address = venue.address("carol")
        return await ouch.connect_async(address, "carol", PASSWORD, "", sequence, Session)

    session = await connect(1)
    assert (await session.receive_message()).event == "S"
    for token, side, price in [("SELL", "S", 100_000), ("BUY", "B", 100_100)]:
        terms = {"token": token, "side": side, "shares": 100, "stock": "MSFT", "price": price}
        terms |= {"time_in_force": 99999, "display": "N", "capacity": "A", "iso": "N", "cross": "N"}
        session.send_message(Enter(Enter.BodyRecord(terms)))
    replies = [await session.receive_message() for _ in range(4)]
    await session.close()
    assert [(type(reply), reply.token, reply.shares, reply.price) for reply in replies] == [
        (Accepted, "SELL", 100, 100_000),
        (Accepted, "BUY", 100, 100_100),
        (Executed, "SELL", 100, 100_000),
        (Executed, "BUY", 100, 100_000),
    ]
    assert (replies[0].firm, replies[0].state, replies[3].flag) == ("CCCC", "L", "R")

    session = await connect(5)
    replayed = await session.receive_message()
    await session.close()
    assert replayed.to_bytes() == replies[3].to_bytes()


class RecordingClient(SocketClient):
    def __init__(self, address):
        super().__init__(address, "ouch42")
        self.segments = []  # whether it is the client's, and the bytes

    def write(self, data):
        self.segments.append((True, data))
        super().write(data)

    def received(self, data):
        self.segments.append((False, data))
        super().received(data)


@pytest.fixture(scope="module")
def conversation(venue):
    """Each kind of order message and report, and each way that the feed shows an order."""
    assert venue.api("PUT", "/api/symbols/AAPL/away-quote", {"bid": None, "ask": "10.10"})[0] == 200
    alice = RecordingClient(venue.address("alice"))
    with alice.socket:
        alice.request_login("ALICE")
        alice.expect(1)
        alice.send(enter("A1", "B", 500, "10.00", display="A"))
        alice.send(replace("A1", "A2", 500, "10.01", display="A"))
        alice.send(cancel("A2", 400))
        alice.send(modify("A2", "B", 600), replies=2)
        alice.send(enter("A3", "S", 100, "10.01", firm="ZZZZ"), replies=3)
        alice.send(enter("A4", "S", 50, "10.01"), replies=3)
        alice.send(enter("A5", "B", 100, "10.20"), enter("A6", "B", 100, "10.20", display="N"))
        alice.send(enter("A7", "S", 200, "10.10", firm="ZZZZ"), replies=5)
        alice.send(enter("A8", "B", 100, "10.001"))
        alice.write(soupbintcp.CLIENT_HEARTBEAT + soupbintcp.packet("O"))
        alice.read_until(lambda: alice.closed)
    return alice


@pytest.mark.usefixtures("conversation")
def test_itchfeed_parses_the_feed(venue):
    received = []
    while not any(message.startswith(b"P") and b"AAPL" in message for message in received):
        received += moldudp64.decode(venue.feed.recv(2048)).messages
    parsed = list(MessageParser().parse_file(io.BytesIO(b"".join(map(frame, received)))))
    assert [message.to_bytes() for message in parsed] == received

    fields = ["event_code", "stock", "trading_state", "attribution", "buy_sell_indicator", "shares"]
    fields += ["executed_shares", "cancelled_shares", "price", "execution_price"]
    decoded = [message.decode() for message in parsed if message.stock_locate != 2]
    assert [
        (m.message_type, *(getattr(m, f) for f in fields if hasattr(m, f))) for m in decoded
    ] == [
        *[("S", "O"), ("R", "AAPL"), ("H", "AAPL", "T"), ("Y", "AAPL"), ("S", "S"), ("S", "Q")],
        *[("F", "AAPL", "AAAA", "B", 500, 10.0), ("U", 500, 10.01), ("X", 100), ("D",)],
        *[("F", "AAPL", "AAAA", "B", 600, 10.01), ("E", 100), ("X", 50)],
        *[("A", "AAPL", "B", 100, 10.09), ("C", 100, 10.1), ("P", "AAPL", "B", 100, 10.1)],
    ]


def write_pcap(path, segments, server_port):
    """The bytes as the client sent and received them, so that nothing need be captured."""
    sent, loopback = {True: 1, False: 1}, socket.inet_aton("127.0.0.1")
    with path.open("wb") as file:
        writer = dpkt.pcap.Writer(file)
        for from_client, data in segments:
            source, target = (1, server_port) if from_client else (server_port, 1)
            tcp = dpkt.tcp.TCP(sport=source, dport=target, flags=dpkt.tcp.TH_ACK, data=data)
            tcp.seq, tcp.ack = sent[from_client], sent[not from_client]
            sent[from_client] += len(data)
            ip = dpkt.ip.IP(src=loopback, dst=loopback, p=dpkt.ip.IP_PROTO_TCP, data=tcp)
            if data:
                writer.writepkt(dpkt.ethernet.Ethernet(data=ip), 0)


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")
def test_tshark_dissects_ouch_42(venue, conversation, tmp_path):
    port = venue.address("alice")[1]
    write_pcap(tmp_path / "ouch.pcap", conversation.segments, port)
    command = ["tshark", "-n", "-r", tmp_path / "ouch.pcap", "-d", f"tcp.port=={port},soupbintcp"]
    output = subprocess.run([*command, "-T", "pdml"], capture_output=True, check=True).stdout
    tree = ElementTree.fromstring(output)

    def shown(name):
        return [field.get("showname").partition(": ")[2] for field in tree.iterfind(named(name))]

    def raw(name):
        return b"".join(bytes.fromhex(field.get("value")) for field in tree.iterfind(named(name)))

    assert tree.findall(named("_ws.malformed")) + tree.findall(named("_ws.expert")) == []
    assert raw("ouch.packet_type") == b"S OA UU XC MMT OAEE OADD OOAA OAEEEE OJ".replace(b" ", b"")
    assert set(raw("soupbintcp.packet_type")) >= set(b"LAUSRO")
    assert shown("ouch.execution_price") == ["$10.0100"] * 4 + ["$10.1000"] * 4
    assert shown("ouch.decrement_shares") == ["100", "50", "50"]
    assert raw("ouch.liquidity_flag") + raw("ouch.reject_reason") == b"7R7R7RJpX"


def named(name):
    return f".//*[@name='{name}']"
