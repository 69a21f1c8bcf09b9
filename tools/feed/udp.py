"""A feed over UDP is read from sockets here, and a Receiver puts it in order."""

import asyncio
import errno
import select
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

from roundlot.gateway.common.address import Address
from roundlot.tools.feed.errors import FeedError
from roundlot.tools.feed.receiver import Receiver, State

_TICK_S = 0.02
KERNEL_BYTES = 8 << 20  # Linux grants no more than net.core.rmem_max
_MOST_READS = 256  # from one socket in one turn of the loop


class UdpSource:
    """A UDP source gives a Receiver its datagrams and the time, and sends its re-requests."""

    def __init__(self, receiver: Receiver, wake: Callable[[], None]) -> None:
        self.receiver = receiver
        self._wake = wake
        self._loop = asyncio.get_running_loop()
        self._cleanup = ExitStack()
        self._lines: list[socket.socket] = []
        self._servers: list[tuple[socket.socket, Address]] = []
        self._name = ""
        self._failure: FeedError | None = None

    @property
    def session(self) -> str:
        return self.receiver.session

    async def listen(self, lines: list[tuple[Address, str]], servers: list[Address]) -> None:
        """Each line is an address, and the interface on which to join it if it is a group."""
        self._name = " and ".join(str(address) for address, _ in lines)
        for address, interface in lines:
            self._lines.append(self._socket(socket.AF_INET))
            join_group(self._lines[-1], await self._resolve(address, socket.AF_INET), interface)
        for server in servers:
            # A socket each, because a server with several addresses may answer from any of them.
            family = socket.AF_INET6 if ":" in server.host else socket.AF_INET
            self._servers.append((self._socket(family), await self._resolve(server, family)))
        sockets = self._lines + [each for each, _ in self._servers]
        try:
            for each in sockets:
                self._loop.add_reader(each, self._pump)
                self._cleanup.callback(self._loop.remove_reader, each)
        except NotImplementedError:  # by Windows' default loop
            self._cleanup.callback(asyncio.create_task(self._watch(sockets)).cancel)
        self._ticker = self._loop.call_later(_TICK_S, self._tick)
        self._cleanup.callback(lambda: self._ticker.cancel())

    async def start(self, session: str, sequence: int) -> None:
        self.receiver.start(session, sequence, self._loop.time())

    def take(self, most: int) -> tuple[int, list[bytes]] | None:
        """The first number and its run of messages, which may be empty. None after the end."""
        first = self.receiver.sequence
        taken = self.receiver.take(most)
        if not taken and self.receiver.state is State.ENDED:
            return None
        if not taken and self._failure:
            raise self._failure
        return first, taken

    async def close(self) -> None:
        self._cleanup.close()

    def _socket(self, family: int) -> socket.socket:
        made = self._cleanup.enter_context(socket.socket(family, socket.SOCK_DGRAM))
        made.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, KERNEL_BYTES)
        made.setblocking(False)
        return made

    async def _resolve(self, address: Address, family: int) -> Address:
        try:
            found = await self._loop.getaddrinfo(*address, family=family, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise FeedError(f"{address}: {getattr(error, 'strerror', error)}") from None
        return Address(str(found[0][4][0]), address.port)

    async def _watch(self, sockets: list[socket.socket]) -> None:
        """A thread only waits for the sockets. The loop still does all the reading."""
        while True:
            await asyncio.to_thread(select.select, sockets, [], [], _TICK_S)
            self._pump()

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(_TICK_S, self._tick)
        self._pump()

    def _pump(self) -> None:
        """Reads every socket before judging, since what seems missing may be waiting in one."""
        receiver, now_s = self.receiver, self._loop.time()
        for number, line in enumerate(self._lines):
            for datagram in _waiting(line):
                receiver.receive(datagram, number, now_s)
        for number, (server, _) in enumerate(self._servers):
            for datagram in _waiting(server):
                receiver.receive_answer(datagram, number, now_s)
        try:
            for number, request in receiver.poll(now_s):
                server, address = self._servers[number]
                with suppress(OSError):  # it is then a lost request, like any other
                    server.sendto(request, (address.host, address.port))
        except FeedError as error:
            asked = ", ".join(str(address) for _, address in self._servers)
            where = self._name + f" (retransmit {asked})" * bool(asked)
            self._failure = type(error)(f"{where}: {error}")
            self._cleanup.close()
        self._wake()


def _waiting(reader: socket.socket) -> Iterator[bytes]:
    with suppress(OSError):
        for _ in range(_MOST_READS):
            yield reader.recv(65535)


def join_group(line: socket.socket, address: Address, interface: str) -> None:
    group = address.ip.is_multicast
    try:
        # Readers share a group. On a shared unicast port, one would silently take all the packets.
        line.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, group)
        # Windows cannot bind to a group, and gives a socket only the groups that it has joined.
        line.bind(("", address.port) if group and sys.platform == "win32" else address)
    except OSError as error:
        fix = "give a multicast group, or an address of this machine"
        if error.errno == errno.EADDRINUSE:
            fix = "a unicast feed has one reader, so use multicast or the TCP feed for more"
        raise FeedError(f"cannot listen on {address}: {error.strerror}; {fix}") from None
    if not group:
        return
    try:
        membership = socket.inet_aton(address.host) + socket.inet_aton(interface)
        line.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except OSError:
        raise FeedError(
            f"cannot join {address} on {interface!r}; "
            "the interface is the IPv4 address of one of this machine's interfaces"
        ) from None
