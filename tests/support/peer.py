"""A client's view of a SoupBinTCP connection, whatever carries the bytes."""

from roundlot.protocol import itch50, ouch42, ouch50, soupbintcp
from tests.support.config import PASSWORD

REPORTS = {"ouch42": ouch42.OUTBOUND, "ouch50": ouch50.OUTBOUND, "itch50": itch50.MESSAGES}


class Peer:
    def __init__(self, protocol):
        self.codec = REPORTS[protocol]
        self.events = []  # everything but data
        self.raw = []  # every sequenced message
        self.taken = 0
        self._session = soupbintcp.Session(server=False)

    def write(self, data):
        raise NotImplementedError

    def request_login(self, username, password=PASSWORD, **fields):
        self.write(soupbintcp.LoginRequest(username, password, **fields).encode())

    def write_messages(self, *messages):
        self.write(b"".join(soupbintcp.packet("U", message) for message in messages))

    def received(self, data):
        for event in self._session.receive(bytes(data)):
            if isinstance(event, soupbintcp.Data):
                self.raw += event.messages
            else:
                self.events.append(event)

    def take(self, count=None):
        """The next messages that have arrived, decoded."""
        fresh = self.raw[self.taken :][:count]
        self.taken += len(fresh)
        return [self.codec.decode(message) for message in fresh]
