"""Filters, formats, and what must never be printed."""

import csv
import io
import random

import pytest

from roundlot.protocol.describe import describe, describe_slowly
from roundlot.protocol.soupbintcp import packet
from roundlot.tools.capture.detection import WIRE_FORMATS
from tests.support.orders import cancel, enter, enter5, replace, replace5
from tests.tools.capture.wire import (
    LOGIN,
    PASSWORD,
    TEN_AM_NS,
    Tcp,
    add,
    binaryfile,
    canceled,
    itch,
    mold,
    pcap,
)

FORMS = ["", "--json", "--csv"]
DAY = binaryfile(
    itch("S", locate=0, event="O"),
    add(1),
    add(2, "MSFT", locate=2),
    itch("D", reference=1, timestamp=TEN_AM_NS + 5 * 10**8),
    itch("D", reference=2, locate=2, timestamp=TEN_AM_NS + 10**9),
    add(3)[:-1],
)


@pytest.mark.parametrize("wire", WIRE_FORMATS, ids=lambda d: d.protocol + d.direction)
def test_the_quick_description_is_constructs(wire):
    chance = random.Random(3)
    for kind, shape in wire.shapes.items():
        for tail in (b"", b"N", b"\0\0", b"\0\3\2\4R", b"\0\3\7\7\7", b"\0\2\1\x4d", b"\0\5ab"):
            data = kind + bytes(chance.choices(b"\0 A9\xff", k=shape.size - 1)) + tail
            quick, slow = describe(wire.messages, data), describe_slowly(wire.messages, data)
            assert list(quick.items()) == list(slow.items())


@pytest.mark.parametrize(
    ("options", "sequences"),
    [
        ("--type S,D", [1, 4, 5]),
        ("--type order-delete --type S", [1, 4, 5]),
        ("--type undecodable", [6]),
        ("--symbol msft", [3, 5]),
        ("--symbol AAPL --type D", [4]),
        ("--from 10:00:00.5 --to 10:00:01", [4]),
        ("--type A,D --limit 3", [2, 3, 4]),
    ],
)
def test_filters(decode, options, sequences):
    assert [row["sequence"] for row in decode(DAY, *options.split()).rows] == sequences


def test_a_locate_is_shown_as_its_own_feeds_symbol(decode):
    other, delete = {"session": b"OTHER FEED", "port": 9}, itch("D", reference=1)
    data = pcap(
        [
            mold(1, add(1)),
            mold(1, add(1, "IBM"), **other),
            mold(2, delete),
            mold(2, delete, **other),
        ]
    )
    assert decode(data, "--type", "D").brief("stock") == [
        ("Order Delete", "AAPL"),
        ("Order Delete", "IBM"),
    ]
    assert [row["packet"] for row in decode(data, "--port", "9").rows] == [2, 4]


def test_a_symbol_follows_its_orders_through_replaces_and_reconnections(decode):
    first, again, other = Tcp(1), Tcp(2), Tcp(3)
    orders = [enter("A", "B", 1, 1), enter("B", "B", 1, 1, stock="MSFT"), replace("A", "C", 1, 1)]
    packets = [*first.login(), first.client(b"".join(packet("U", order) for order in orders))]
    packets += [*again.login(), again.server(packet("S", canceled("B")))]
    packets += [again.server(packet("S", canceled("C"))), other.client(packet("U", cancel("A")))]
    assert decode(pcap(packets), "--symbol", "AAPL").brief("token") == [
        ("Enter Order", "A"),
        ("Replace Order", "C"),
        ("Canceled", "C"),
    ]
    newer = binaryfile(enter5(1, "B", 1, 1), replace5(1, 2, 1, 1), replace5(7, 8, 1, 1))
    assert [row["user_ref"] for row in decode(newer, "--symbol", "AAPL").rows] == [1, 2]


def test_a_message_with_no_timestamp_has_its_packets_time(decode):
    printed = decode(pcap(Tcp().login()), "--from", "10:00:03")
    assert printed.brief() == [("Login Accepted",)]


@pytest.mark.parametrize(
    "options",
    [
        "--type ad",
        "--from 9",
        "--to 25:00",
        "--from 11:00 --to 10:00",
        "--port 1",
        "--port x",
        "--symbol TOO-LONG-BY-FAR",
        "--direction in --protocol ITCH50",
    ],
)
def test_a_bad_option_is_named(decode, options):
    assert decode(DAY, *options.split()).error.startswith(options.split()[0])


def test_csv_holds_what_json_does(decode):
    link = Tcp()
    order = enter5(1, "B", 1, 1, {"minimum": 1, "peg_offset": -5})
    for data in DAY, pcap([*link.login(), link.client(packet("U", order)), mold(1, add(1))]):
        table = csv.DictReader(io.StringIO(decode(data, form="--csv").text))
        assert [{k: v for k, v in row.items() if v} for row in table] == [
            {k: str(v) for k, v in row.items() if v != ""} for row in decode(data).rows
        ]
    unknown = binaryfile(enter5(1, "B", 1, 1, {"tag_77": b"\1"}))
    assert decode(unknown, form="--csv").text.endswith(",tag_77=01\n")


def test_text_in_a_cell_stays_text(decode):
    tokens = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "a;=1", "\t=1", 'a,"b', "\r\n=1"]
    data = binaryfile(*map(cancel, tokens))
    table = csv.DictReader(io.StringIO(decode(data, form="--csv").text))
    expected = ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "' =1", "a;'=1", r"\t=1", 'a,"b', r"\r\n=1"]
    assert [row["token"] for row in table] == expected


@pytest.mark.parametrize("form", FORMS)
def test_control_bytes_are_spelt_out(decode, form):
    link, nasty = Tcp(), "\x1b[2J\x9b\x7f\n\x07"
    sent = packet("U", cancel("T")) + packet("U", cancel(nasty)) + packet("+", nasty.encode())
    lines = decode(pcap([link.client(sent)]), form=form).text.split("\n")
    assert len(lines) == 4 + (form == "--csv")
    assert all(line.isascii() and line.isprintable() for line in lines)


MISPLACED = {
    "in its place": LOGIN,
    "too long": packet("L", LOGIN[3:] + b"  "),
    "too short": packet("L", LOGIN[3:19]),
    "shifted into the number": packet("L", LOGIN[3:9].ljust(26) + LOGIN[9:19].ljust(20)),
    "under the wrong type": packet("l", LOGIN[3:]) + packet("X", LOGIN[3:]),
    "as data": packet("U", LOGIN[2:]) + packet("U", LOGIN),
    "swallowed": packet("U", b"O\1" + LOGIN) + packet("+", LOGIN),
    "in an appendage": packet("U", enter5(1, "B", 1, 1, appendage=LOGIN)),
    "repeated": LOGIN + packet("+", LOGIN[9:19].upper()) + packet("U", b"O\1" + LOGIN[9:19]),
    "cut": LOGIN[:25],
    "joined late": LOGIN[5:] + packet("U", cancel("T")),
}


@pytest.mark.parametrize("case", MISPLACED)
def test_a_password_is_never_shown(decode, case):
    link, heartbeat = Tcp(), packet("R")
    capture = pcap([link.client(heartbeat), link.client(MISPLACED[case])])
    for data in capture, heartbeat + MISPLACED[case], binaryfile(add(1), add(2), LOGIN[2:]):
        for form in FORMS:
            printed = decode(data, form=form)
            shown = (printed.text + printed.error).lower()
            assert shown.count("\n") >= (2 if data is capture else 1)
            for spelling in PASSWORD[:4], PASSWORD[:4].upper():
                assert spelling.lower() not in shown
                assert spelling.encode().hex() not in shown
