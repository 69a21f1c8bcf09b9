"""Servers also tell each other of themselves outside the stream. No order depends on it.

It goes by plain NATS, so a primary that is alive is still heard while JetStream has no quorum.
"""

import asyncio
import json
import secrets
from collections.abc import Callable

from roundlot.gateway.replication.entries import Position
from roundlot.gateway.replication.jetstream import JetStream

_FORGET_S = 2.0


class Peers:
    def __init__(self, stream: JetStream, primary_seen: Callable[[int, int], None]) -> None:
        """`primary_seen` gets its epoch and sequence."""
        self._stream = stream
        self._primary_seen = primary_seen
        self._now_s = asyncio.get_running_loop().time
        self._name = secrets.token_hex(4)
        self._standbys: dict[str, tuple[float, int]] = {}  # when each was heard, and its sequence
        stream.on_presence = self._heard

    def standbys(self) -> list[int]:
        """How far each has read."""
        since_s = self._now_s() - _FORGET_S
        self._standbys = {name: s for name, s in self._standbys.items() if s[0] > since_s}
        return [sequence for _, sequence in self._standbys.values()]

    async def announce(self, role: str, position: Position) -> None:
        place = {"epoch": position.epoch, "sequence": position.sequence}
        await self._stream.announce(json.dumps({"name": self._name, "role": role, **place}))

    def _heard(self, message: bytes) -> None:
        peer = json.loads(message)
        self._standbys.pop(peer["name"], None)
        if peer["role"] == "standby":
            self._standbys[peer["name"]] = self._now_s(), int(peer["sequence"])
        elif peer["role"] == "primary":
            self._primary_seen(peer["epoch"], peer["sequence"])
