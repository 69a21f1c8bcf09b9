import socket

import pytest

from tests.support.process import SocketClient


@pytest.fixture
def connect():
    """Connects a blocking client to a port; with `login`, it returns once that is answered."""
    clients = []

    def connect(port, login=True, **fields):
        client = SocketClient(port.address, port.protocol)
        clients.append(client)
        if login:
            client.request_login(
                port.username, **{"password": port.password, "sequence": 0} | fields
            )
            client.read_until(lambda: client.events)
        return client

    yield connect
    for client in clients:
        client.socket.close()


@pytest.fixture
def udp():
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.settimeout(20)
        yield udp
