"""The feed's sockets and TLS are set up here. Each failure names the config key behind it."""

import logging
import resource
import socket
import ssl

from roundlot.gateway.common.address import Address
from roundlot.gateway.common.errors import ConfigError
from roundlot.gateway.config.model import TlsConfig

log = logging.getLogger("roundlot")


class FeedLine:
    """A line is one destination of the feed. Its socket blocks, so a burst is paced, not lost."""

    def __init__(self, key: str, address: Address, interface: str, ttl: int) -> None:
        self._address = address
        self._connected = self._failing = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        if not address.ip.is_multicast:
            return
        try:
            option = self._socket.setsockopt
            option(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
            option(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
            option(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 1)
        except OSError as error:
            self.close()
            raise ConfigError(
                f"{key}: cannot multicast from {interface}: {error.strerror}; "
                "use the address of one of this machine's interfaces"
            ) from None

    def send(self, packet: bytes) -> None:
        try:
            if not self._connected:  # which spares each packet a route look-up
                self._socket.connect(self._address)
                self._connected = True
            try:
                self._socket.send(packet)
            except ConnectionRefusedError:  # news that nobody was there for an earlier packet
                self._socket.send(packet)
            self._failing = False
        except OSError as error:  # readers will ask again for what they miss
            if not self._failing:
                log.error("cannot send the feed to %s: %s", self._address, error.strerror)
            self._connected, self._failing = False, True

    def close(self) -> None:
        self._socket.close()


def tls_context(key: str, config: TlsConfig) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(config.cert, config.key, password="")
    except OSError as error:
        raise ConfigError(
            f"{key}: cannot load {config.cert} with {config.key}: {error.strerror}; "
            "give a PEM certificate and its unencrypted key"
        ) from None
    return context


def allow_descriptors(wanted: int) -> None:
    """Many systems start a process with room for only 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < most:
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
