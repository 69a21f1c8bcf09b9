"""Messages as people and scripts read them: dollars, times of day, and nothing fatal."""

import json
from typing import Any

from roundlot.protocol import ouch50
from roundlot.protocol.framing import ProtocolError
from roundlot.protocol.layout import MessageSet, Price, Timestamp
from roundlot.protocol.prices import to_text

_TAG_FIELDS = dict(ouch50.TAGS.values())


def describe(messages: MessageSet, data: bytes) -> dict[str, Any]:
    """A message's name under `message`, then its fields. Every value is a string or an integer."""
    try:
        message = messages.decode(data)
    except ProtocolError as error:
        return {"message": "Undecodable", "error": str(error), "hex": data.hex()}
    layout = messages[message.type]
    described: dict[str, Any] = {"message": layout.name, "type": message.type}
    for name, field in layout.fields.items():
        if name == "appendage":
            described |= _tags(message.appendage)
        elif message[name] is not None:
            described[name] = _value(field, message[name])
    return described


def time_of_day(nanoseconds: int) -> str:
    seconds, fraction = divmod(nanoseconds, 10**9)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}"


def as_text(fields: dict[str, Any]) -> str:
    """`key=value` pairs on one line. Anything but a plain word is quoted, with ASCII escapes."""
    return " ".join(f"{name}={_word(value)}" for name, value in fields.items())


def _word(value: Any) -> str:
    plain = isinstance(value, str) and value.isascii() and value.isprintable()
    return value if plain and value and not {" ", '"'} & set(value) else json.dumps(value)


def _value(field: Any, value: Any) -> Any:
    if isinstance(field, Price):
        return to_text(value, field.places)
    if isinstance(field, Timestamp):
        return time_of_day(value)
    return value.hex() if isinstance(value, bytes) else value


def _tags(appendage: bytes | None) -> dict[str, Any]:
    try:
        tags = ouch50.decode_tags(appendage)
    except ProtocolError:
        return {"appendage": (appendage or b"").hex()}
    return {name: _value(_TAG_FIELDS.get(name), value) for name, value in tags.items()}
