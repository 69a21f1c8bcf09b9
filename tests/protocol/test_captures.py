"""Real traffic decodes, and encodes back to the same bytes."""

from collections import Counter

import pytest

from roundlot.protocol import itch50, moldudp64, ouch50, soupbintcp
from roundlot.protocol.framing import frame, payloads
from tests.protocol.captures import captured


def round_trip(messages, data):
    message = messages.decode(data)
    assert messages.encode(message) == data
    return message


@pytest.mark.parametrize(
    ("folder", "counts"),
    [
        ("mold-itch50-nasdaq", {"A": 37, "D": 2, "F": 2} | dict.fromkeys("EHILU", 1)),
        ("itch50-nasdaq-by-type", {"S": 1} | dict.fromkeys("ACDEFHIJLPQUXY", 5)),
        ("itch50-bx-by-type", {"S": 1} | dict.fromkeys("ACDEFHNPUXY", 5)),
    ],
)
def test_itch_in_moldudp64(samples, folder, counts):
    seen = Counter()
    for path in (samples / "pcap" / folder).iterdir():
        for datagram in captured(path):
            session, sequence, messages, _ = moldudp64.decode(datagram)
            seen.update(round_trip(itch50.MESSAGES, message).type for message in messages)
            blocks = b"".join(map(frame, messages))
            name = session.encode().ljust(10)
            assert moldudp64.encode(name, sequence, len(messages), blocks) == datagram
            assert moldudp64.fill(blocks, 0, 65534) == (len(messages), len(blocks))
    assert seen == counts


def test_the_start_of_a_nasdaq_day(samples):
    day = payloads((samples / "nasdaq-start-of-day.itch50").read_bytes())
    messages = [round_trip(itch50.MESSAGES, message) for message in day]
    assert Counter(message.type for message in messages) == {"S": 1, "R": 993, "H": 3, "Y": 3}
    apple = next(message for message in messages if message.get("stock") == "AAPL")
    assert list(apple.values())[5:] == [*"QN", 100, *"NCZPNN1N", 0, "N"]


@pytest.mark.parametrize(
    ("name", "fields", "tags"),
    [
        ("EnterOrder", {"side": "T", "shares": 225, "price": 630_200}, {"firm": "LIME"}),
        ("CancelOrder", {"user_ref": 0x752E71, "shares": 0, "appendage": None}, {}),
        ("OrderAccepted", {"stock": "ADBE", "state": "L"}, {"firm": "MLRO", "bbo_weight": "0"}),
        ("Canceled", {"shares": 40, "reason": "U", "appendage": None}, {}),
    ],
)
def test_ouch_50(samples, name, fields, tags):
    [packet] = captured(samples / f"pcap/ouch50-nasdaq/{name}Message.pcap")
    type = chr(packet[2])
    message = round_trip(ouch50.INBOUND if type == "U" else ouch50.OUTBOUND, packet[3:])
    assert soupbintcp.packet(type, packet[3:]) == packet
    assert {field: message[field] for field in fields} == fields
    assert ouch50.decode_tags(message.appendage) == tags
    assert ouch50.encode_tags(tags) == (message.appendage or b"")


def test_heartbeats(samples):
    folder = samples / "pcap/ouch50-nasdaq"
    assert captured(folder / "ClientHeartbeatPacket.pcap") == [soupbintcp.CLIENT_HEARTBEAT]
    assert captured(folder / "ServerHeartbeatPacket.pcap") == [soupbintcp.SERVER_HEARTBEAT]


@pytest.mark.parametrize(("name", "sequence"), [("Request", 0), ("Accepted", 135)])
def test_a_login(samples, name, sequence):
    [packet] = captured(samples / f"pcap/soupbintcp-login/Login{name}Packet.pcap")
    [event] = soupbintcp.Session(server=name == "Request").receive(packet)
    assert (event.sequence, event.encode()) == (sequence, packet)
