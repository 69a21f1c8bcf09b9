"""An in-process venue with its admin API, reached over real HTTP."""

import asyncio
import json
from contextlib import asynccontextmanager
from http.client import HTTPConnection

from roundlot.protocol import soupbintcp
from tests.support.config import merged
from tests.support.process import ADMIN, PATIENCE_S, TOKEN
from tests.tools.live import Live, running

AUTHORIZED = {"Authorization": f"Bearer {TOKEN}"}


class Operated(Live):
    def send(self, port, *messages):
        """As one batch from the port's client."""
        day = self.server.exchange.sequencer
        packets = b"".join(soupbintcp.packet("U", message) for message in messages)
        day.submit_orders(day.state.ports[port], packets)

    async def http(self, method, path, body=None, headers=AUTHORIZED):
        """The status, the JSON and the headers. A dict is sent as JSON, and an iterator chunked."""

        def exchange():
            connection = HTTPConnection(*self.server.bound["admin"], timeout=PATIENCE_S)
            try:
                data = json.dumps(body) if isinstance(body, dict | list) else body
                connection.request(method, path, data, headers)
                reply = connection.getresponse()
                return reply.status, json.load(reply), reply.headers
            finally:
                connection.close()

        return await asyncio.to_thread(exchange)

    async def ok(self, method, path, body=None):
        status, reply, _ = await self.http(method, f"/api/{path}", body)
        assert status in (200, 201), reply
        return reply

    async def refused(self, method, path, body=None):
        status, reply, _ = await self.http(method, f"/api/{path}", body)
        return status, reply["detail"]


@asynccontextmanager
async def operated(folder, **changes):
    async with running(folder, **merged({"admin": ADMIN}, changes)) as live:
        yield Operated(live.server)
