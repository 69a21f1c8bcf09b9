"""A faulty line drops, doubles and reorders the feed's packets."""

from random import Random

from roundlot.gateway.config.faults import LineFaults
from roundlot.gateway.network.feed.publisher import SendPacket
from roundlot.protocol import moldudp64 as mold


def chance(seed: int, where: str, sequence: int) -> Random:
    """Each packet has its own, so that its fate depends on no heartbeat or restart before it."""
    return Random(f"{seed} {where} {sequence}")


class FaultyLine:
    def __init__(self, real: SendPacket, name: str, faults: LineFaults, seed: int) -> None:
        self.real = real
        self.faults = faults
        self.seed = seed
        self._name = name
        self._held: list[bytes] = []  # one packet, or the two copies of one

    def __call__(self, packet: bytes) -> None:
        faults = self.faults
        if faults.outage:
            return
        copies, late = [packet], False
        if len(packet) > mold.HEADER_BYTES:  # a heartbeat is how a reader learns of a last gap
            draw = chance(self.seed, self._name, mold.decode_header(packet)[1]).random
            shares = faults.drop, faults.double, faults.reorder
            dropped, doubled, late = (100 * draw() < float(share) for share in shares)
            if dropped:
                return
            copies *= 1 + doubled
        if late and not self._held:
            self._held = copies
            return
        for copy in copies:
            self.real(copy)
        self.flush()

    def flush(self) -> None:
        while self._held:
            self.real(self._held.pop())
