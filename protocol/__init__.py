"""This package defines Nasdaq's wire formats, as layouts and state machines with no I/O or clock.

Each module's own `__all__` says what in it is public.
"""

from roundlot.protocol import itch50, moldudp64, ouch42, ouch50, soupbintcp
from roundlot.protocol.framing import ProtocolError

__all__ = ["ProtocolError", "itch50", "moldudp64", "ouch42", "ouch50", "soupbintcp"]
