"""A reservation keeps a loopback address for one venue, even while nothing is bound to it.

Nothing is, to a feed line until the user's handler starts, or to any address after a crash. The
numbers lie below those that the kernel hands out. Other venues are kept off a TCP number by
holding it for UDP, and the reverse; TCP takes the even ones, so no lock is ever a service.
"""

import secrets
import socket
from contextlib import ExitStack, suppress

from roundlot.gateway.common.address import Address
from roundlot.gateway.common.errors import AddressInUse, VenueError
from roundlot.gateway.common.listening import listen

_NUMBERS = range(27_000, 32_700)
_ATTEMPTS = 200


class Reservations(ExitStack):
    def tcp(self) -> Address:
        return self._reserve(_NUMBERS[::2], socket.SOCK_STREAM, lock=socket.SOCK_DGRAM)

    def udp(self) -> Address:
        return self._reserve(_NUMBERS[1::2], socket.SOCK_DGRAM, lock=socket.SOCK_STREAM)

    def _reserve(self, numbers: range, kind: int, lock: int) -> Address:
        for _ in range(_ATTEMPTS):
            # Not `random`, which a test may have seeded, and alike in every worker.
            address = Address("127.0.0.1", secrets.choice(numbers))
            with suppress(AddressInUse), ExitStack() as attempt:
                attempt.enter_context(listen("the venue", address, lock))
                listen("the venue", address, kind).close()
                self.push(attempt.pop_all())
                return address
        raise VenueError(f"no loopback port is free from {_NUMBERS[0]} to {_NUMBERS[-1]}")
