"""Which order a journalled OUCH message is about."""

from roundlot.gateway.state.names import numbered
from roundlot.gateway.state.ouch.tokens import TOKEN_BYTES
from roundlot.protocol.describe import Fields


def token_in(message: Fields, role: str = "") -> str | None:
    """`role` is "existing_" or "previous_" for the order that a Replace replaces."""
    if f"{role}token" in message:
        return str(message[f"{role}token"])
    if f"{role}user_ref" in message:
        return numbered(message[f"{role}user_ref"], message.get("user_ref_idx", 0))
    return None


def spellings(token: str) -> list[bytes]:
    """A message about this order holds one of these, so most messages need no decoding."""
    found = [token.encode("latin-1", "replace").ljust(TOKEN_BYTES)]
    number = token.rpartition(":")[2]
    if number.isascii() and number.isdigit() and len(number) <= 10 and int(number) < 2**32:
        found.append(int(number).to_bytes(4, "big"))
    return found
