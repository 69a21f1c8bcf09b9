"""This lists the versions of OUCH, and says how a person names an OUCH 5.0 order."""

import re
from typing import Final, Literal, NamedTuple

from roundlot.protocol import ouch42, ouch50
from roundlot.protocol.layout import MessageSet

VersionName = Literal["ouch42", "ouch50"]


class Version(NamedTuple):
    name: VersionName
    number: int
    inbound: MessageSet
    outbound: MessageSet
    id_field: str  # names an order; `existing_` or `previous_` before it names the one replaced


OUCH42: Final = Version("ouch42", 42, ouch42.INBOUND, ouch42.OUTBOUND, "token")
OUCH50: Final = Version("ouch50", 50, ouch50.INBOUND, ouch50.OUTBOUND, "user_ref")
VERSIONS: Final[dict[str, Version]] = {version.name: version for version in (OUCH42, OUCH50)}


class UserRef(NamedTuple):
    """An OUCH 5.0 order's id is its UserRefNum, within the channel that its UserRefIdx names."""

    number: int
    channel: int = 0

    def spelt(self, separator: str = ":") -> str:
        """Channel 0 is left out."""
        return f"{self.channel}{separator}{self.number}" if self.channel else str(self.number)


def parse_user_ref(text: str) -> UserRef | None:
    """Reads `17`, `3:17` or `3/17`."""
    found = re.fullmatch(r"(?:(\d{1,3})[:/])?(\d{1,10})", text, re.ASCII)
    if found and int(found[1] or 0) < 2**8 and int(found[2]) < 2**32:
        return UserRef(int(found[2]), int(found[1] or 0))
    return None
