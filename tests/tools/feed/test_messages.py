import dataclasses
import random
import subprocess
import sys
from decimal import Decimal

import pytest

from roundlot.protocol.framing import payloads
from roundlot.protocol.generate import Shape, class_name
from roundlot.protocol.itch50 import MESSAGES
from roundlot.protocol.layout import Price
from roundlot.tools import messages
from tests.tools.feed.itch import add
from tests.tools.feed.judge import assert_itchfeed_agrees

RENAMED = {"timestamp": "timestamp_ns", "sequence": "next_sequence"}


@pytest.mark.parametrize("layout", list(MESSAGES), ids=class_name)
def test_every_message_reads_as_construct_reads_it(layout):
    chance = random.Random(layout.type)
    for _ in range(10):
        data = layout.type.encode() + chance.randbytes(Shape(layout).size - 1)
        if layout.type == "G":
            data = b"G%20d" % chance.randrange(10**19)
        wanted, slow = {"sequence": 7, "data": data}, MESSAGES.decode(data)
        for name, field in layout.fields.items():
            price = isinstance(field, Price) and Decimal(slow[name]).scaleb(-field.places)
            wanted[RENAMED.get(name, name)] = price or slow[name]
        message = messages.decode(data, 7)
        assert dataclasses.asdict(message) == wanted
        assert (type(message).__name__, message.type) == (class_name(layout), layout.type)
    assert class_name(layout) in messages.__all__


@pytest.mark.parametrize(
    "data", [b"", b"?new", add(1, "B", 1, "1")[:-1], add(1, "B", 1, "1") + b"\0", b"G" + b"x" * 20]
)
def test_what_cannot_be_read_is_kept_and_is_not_fatal(data):
    assert messages.decode(data, 3) == messages.Unrecognized(3, data)


def test_a_real_start_of_day_reads_as_itchfeed_reads_it(samples):
    path = samples / "nasdaq-start-of-day.itch50"
    with path.open("rb") as file:
        assert_itchfeed_agrees(file, [messages.decode(m) for m in payloads(path.read_bytes())])


def test_importing_the_package_imports_none_of_it():
    code = "import sys, roundlot.tools; print([m for m in sys.modules if 'roundlot.tools.' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
