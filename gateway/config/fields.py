"""These are the kinds of value in a config file. Each error says what to write instead."""

import ipaddress
import re
from datetime import time
from decimal import Decimal
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SecretStr,
    WithJsonSchema,
)

from roundlot.engine import RULEBOOKS
from roundlot.engine.prices import MAX_PRICE
from roundlot.gateway.common.address import Address, split_address
from roundlot.gateway.config.passwords import HASH_PATTERN
from roundlot.protocol.prices import to_text, to_units


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)


def _ip(text: Any) -> str:
    host = str(text).strip()
    try:
        return "127.0.0.1" if host.lower() == "localhost" else str(ipaddress.ip_address(host))
    except ValueError:
        raise ValueError(f'{host!r} is not an IP address; write one like "127.0.0.1"') from None


def _address(text: Any) -> Address:
    host, port = split_address(text)
    return Address(_ip(host), port)


def _ipv4(host: str) -> str:
    if ":" in host:
        raise ValueError("the feed is IPv4 only; write an IPv4 address")
    return host


def _destination(address: Address) -> Address:
    if not address.port:
        raise ValueError("the feed cannot be sent to port 0; write a port from 1 to 65535")
    return Address(_ipv4(address.host), address.port)


def _word(value: Any) -> Any:
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value


def _matched(text: str, pattern: str, wanted: str) -> str:
    if not re.fullmatch(pattern, text.strip()):
        raise ValueError(f"must be {wanted}")
    return text.strip()


def _matching(pattern: str, wanted: str, *, upper: bool = False) -> AfterValidator:
    return AfterValidator(lambda text: _matched(text.upper() if upper else text, pattern, wanted))


def _secret(pattern: str, wanted: str) -> AfterValidator:
    return AfterValidator(lambda s: SecretStr(_matched(s.get_secret_value(), pattern, wanted)))


def _rulebook(name: str) -> str:
    if name not in RULEBOOKS:
        raise ValueError(f"{name!r} is not a rulebook; choose from {', '.join(RULEBOOKS)}")
    return name


def _dollars(value: Any) -> int:
    try:
        units = to_units(Decimal(str(value)) if isinstance(value, float) else value)
    except TypeError:
        raise ValueError('must be an amount in dollars, such as "10.01"') from None
    if not units:
        raise ValueError("must be more than 0")
    return units


def _price(units: int) -> int:
    if units > MAX_PRICE:
        raise ValueError(f"must be at most {to_text(MAX_PRICE)}")
    return units


def _time_zone(name: str) -> str:
    for known in available_timezones():
        if known.lower() == name.strip().lower():
            return known
    raise ValueError(f'{name!r} is not a time zone; write one like "America/New_York"')


def _time_of_day(value: Any) -> time:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if not found:
        raise ValueError(f'{str(value)!r} is not a time of day; write one like "16:00"')
    return time(int(found[1]), int(found[2]), int(found[3] or 0))


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _lifted(value: Any) -> Any:
    """TOML has no null, and a port must be able to lift a limit that the defaults set."""
    return None if isinstance(value, str) and _word(value) in ("none", "off", "any") else value


def _percent(value: Any) -> int:
    try:
        return _dollars(value.strip().removesuffix("%") if isinstance(value, str) else value)
    except ValueError:
        raise ValueError('must be a percentage above 0, such as "5%"') from None


def _network(text: Any) -> str:
    host, slash, bits = str(text).strip().partition("/")
    try:
        return str(ipaddress.ip_network(_ip(host) + slash + bits, strict=False))
    except ValueError:
        raise ValueError(f'{text!r} is not an address or a network such as "10.0.0.0/8"') from None


_AS_TEXT = WithJsonSchema({"type": "string"})

Word = BeforeValidator(_word)  # `EACH` means `each`
Lifted = BeforeValidator(_lifted)
Number = BeforeValidator(_not_boolean)
Count = Annotated[int, Number, Field(gt=0, le=2**53)]
Seconds = Annotated[float, Number, Field(gt=0, allow_inf_nan=False)]
Listen = Annotated[Address, PlainValidator(_address), PlainSerializer(str), _AS_TEXT]
Destination = Annotated[Listen, AfterValidator(_destination)]
Interface = Annotated[str, BeforeValidator(_ip), AfterValidator(_ipv4)]
Dollars = Annotated[int, PlainValidator(_dollars), PlainSerializer(lambda n: to_text(n)), _AS_TEXT]
Price = Annotated[Dollars, AfterValidator(_price)]
Percent = Annotated[
    int,
    PlainValidator(_percent),
    PlainSerializer(lambda n: f"{to_text(n).removesuffix('.00')}%"),
    _AS_TEXT,
]
Network = Annotated[str, BeforeValidator(_network)]
RulebookName = Annotated[str, Word, AfterValidator(_rulebook)]
TimeZone = Annotated[str, AfterValidator(_time_zone)]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day)]
Symbol = Annotated[str, _matching(r"[!-~]{1,8}", "1 to 8 ASCII characters, no spaces", upper=True)]
Firm = Annotated[str, _matching(r"[A-Z0-9]{1,4}", "1 to 4 letters or digits", upper=True)]
Username = Annotated[str, _matching(r"[ -~]{1,6}", "1 to 6 ASCII characters")]
Password = Annotated[SecretStr, _secret(r"[ -~]{1,10}", "1 to 10 ASCII characters")]
PasswordHash = Annotated[SecretStr, _secret(HASH_PATTERN, "a hash that Roundlot made")]
NatsUrl = Annotated[SecretStr, _secret(r"(nats|tls)://\S+", 'a URL like "nats://127.0.0.1:4222"')]
JournalName = Annotated[str, _matching(r"[A-Za-z0-9_-]{1,64}", "letters, digits, - and _")]
Token = Annotated[SecretStr, _secret(r"[!-~]+", "ASCII characters with no spaces")]
PortName = Annotated[str, _matching(r"[^\x00-\x1f\x7f-\x9f]{1,64}", "1 to 64 printable characters")]
