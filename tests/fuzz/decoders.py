"""The protocols' decoders, each against another way of reading the same bytes."""

import json

from roundlot.gateway.state.ouch import tags
from roundlot.protocol import itch50, moldudp64, ouch42, ouch50, soupbintcp
from roundlot.protocol.describe import as_text, describe
from roundlot.protocol.flat import itch50 as flat_itch50
from roundlot.protocol.flat import ouch42 as flat_ouch42
from roundlot.protocol.flat import ouch50 as flat_ouch50
from roundlot.protocol.framing import ProtocolError, frame

_FLAT = [
    (itch50.MESSAGES, flat_itch50.fits),
    (ouch42.INBOUND, flat_ouch42.inbound_fits),
    (ouch42.OUTBOUND, flat_ouch42.outbound_fits),
    (ouch50.INBOUND, flat_ouch50.inbound_fits),
    (ouch50.OUTBOUND, flat_ouch50.outbound_fits),
]


def or_none(decode, data):
    try:
        return decode(data)
    except ProtocolError as error:
        assert str(error).isprintable()  # noqa: PT017
        return None


def _events(server, pieces):
    session, events = soupbintcp.Session(server=server), []
    for piece in pieces:
        for event in session.receive(piece):
            events += event.messages if isinstance(event, soupbintcp.Data) else [event]
    return events


def _session(server, data):
    """How the bytes are cut changes nothing, and nothing follows a fault."""
    whole = _events(server, [data])
    for size in (1, 7):
        assert _events(server, [data[at : at + size] for at in range(0, len(data), size)]) == whole
    for event in whole:
        if isinstance(event, soupbintcp.Broken):
            assert event is whole[-1]
            assert event.reason.isprintable()


def soup_server(data):
    _session(True, data)


def soup_client(data):
    _session(False, data)


def appendage(data):
    quick, full = or_none(tags.parse, data), or_none(ouch50.decode_tags, data)
    if full is not None:
        assert ouch50.encode_tags(full) == data
        assert (tags.FAULTY in quick) == any(name.startswith("tag_") for name in full)
    else:
        assert quick is None or tags.FAULTY in quick


def mold(data):
    packet = or_none(moldudp64.decode, data)
    if packet is not None:
        count = moldudp64.END_OF_SESSION if packet.end_of_session else len(packet.messages)
        blocks = b"".join(map(frame, packet.messages))
        assert moldudp64.encode(data[:10], packet.sequence, count, blocks) == data


def message(data):
    """As ITCH, and as each direction of each OUCH: decoded, encoded again, and described."""
    for messages, fits in _FLAT:
        decoded = or_none(messages.decode, data)
        if decoded is None:
            assert not fits(data, 0, len(data))
        else:
            assert messages.decode(messages.encode(decoded)) == decoded
        fields = describe(messages, data)
        assert ("error" in fields) == (decoded is None)
        assert json.loads(json.dumps(fields)) == fields
        assert as_text(fields).isprintable()
