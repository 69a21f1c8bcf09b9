import asyncio
import re

import pytest

from roundlot.gateway.admin.guard import MOST_BODY_BYTES
from roundlot.gateway.common.errors import JournalError
from roundlot.gateway.config.model import PortConfig
from tests.support.admin import AUTHORIZED, operated
from tests.support.process import TOKEN


async def first_line(venue, request):
    """The answer to a request whose body is never finished."""
    reader, writer = await asyncio.open_connection(*venue.server.bound["admin"])
    writer.write(request.replace("\n", "\r\n").encode())
    line = await reader.readline()
    writer.close()
    return line.decode().split()[1]


async def test_every_described_route_needs_the_token(tmp_path):
    async with operated(tmp_path) as venue:
        _, description, _ = await venue.http("GET", "/openapi.json", headers={})
        unguarded = []
        for path, operations in description["paths"].items():
            for method, operation in operations.items():
                concrete = re.sub(r"\{\w+\}", "1", path)
                status, *_ = await venue.http(method.upper(), concrete, headers={})
                assert (status == 401) == bool(operation["security"]), path
                unguarded += [path] * (status != 401)
        assert unguarded == ["/healthz", "/readyz"]
        for wrong in (f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer \xe9", TOKEN):
            for path in ("/api/status", "/%61pi/status"):
                assert (await venue.http("GET", path, None, {"Authorization": wrong}))[0] == 401

    body = description["paths"]["/api/ports/{name}"]["patch"]["requestBody"]
    settings = body["content"]["application/json"]["schema"]["properties"]
    assert set(settings) == set(PortConfig.model_fields) - {"password_env"}
    assert all(setting["description"] for setting in settings.values())
    assert settings["min_qty_mode"]["enum"] == ["aggregate", "each"]


async def test_other_pages_and_large_bodies_are_refused(tmp_path):
    async with operated(tmp_path) as venue:
        own = str(venue.server.bound["admin"])
        for headers, expected in [
            ({"Origin": "http://other.example"}, 403),
            ({"Origin": "http://127.0.0.1:1"}, 403),
            ({"Origin": "null"}, 403),
            ({"Host": "other.example", "Origin": "http://other.example"}, 403),
            ({"Host": "127.0.0.1.other.example"}, 403),
            ({"Origin": f"http://{own}"}, 200),
            ({"Host": "localhost:9000"}, 200),
            ({"Host": "[::1]:9000"}, 200),
        ]:
            status, _, answer = await venue.http("GET", "/api/status", None, AUTHORIZED | headers)
            assert status == expected, headers
            assert not [name for name in answer if re.match("access-control|set-cookie", name)]

        head = f"PATCH /api/ports/alice HTTP/1.1\nHost: {own}\n"
        assert await first_line(venue, head + "Content-Length: 10\n\n") == "401"
        head += f"Authorization: Bearer {TOKEN}\n"
        size = MOST_BODY_BYTES + 1
        assert await first_line(venue, head + f"Content-Length: {size}\n\n") == "413"
        chunked = f"Transfer-Encoding: chunked\n\n{size:x}\n{' ' * size}\n"
        assert await first_line(venue, head + chunked) == "413"
        for body in (iter([b'{"max_shares"', b": 5}"]), '{"max_shares": 5}'.encode("utf-16")):
            changed = await venue.ok("PATCH", "ports/alice", body)
            assert changed["port"]["settings"]["max_shares"] == 5


async def test_a_mistake_names_its_key_and_fix_and_no_secret(tmp_path):
    async with operated(tmp_path) as venue:
        port, halt = ("PATCH", "ports/alice"), ("PUT", "symbols/AAPL/halt")
        for route, body, expected in [
            (port, {"max_share": 1}, "max_share: unknown key; did you mean max_shares?"),
            (port, {"password": "hunter2-too-long"}, "password: must be 1 to 10 ASCII"),
            (port, {"pasword": "hunter2"}, "pasword: unknown key; did you mean password?"),
            (port, b'{"password": "hunter2"', "body: not valid JSON at character 22"),
            (port, ["hunter2"], "body: must be a JSON object"),
            (port, None, "body: must be a JSON object"),
            (halt, {}, "halted: is missing; add it"),
            (halt, {"halted": "hunter2"}, "halted: must be true or false"),
            (
                halt,
                {"halted": True, "why": 1},
                "why: unknown key; the keys here are halted, reason",
            ),
            (halt, {"halted": True, "reason": "hunter2"}, "reason: must be up to 4 letters"),
            (("PUT", "symbols/AAPL/away-quote"), {"bid": "10.001"}, "bid: 10.001 is not on"),
            (("GET", "ports?limit=x"), None, "limit: must be a whole number"),
        ]:
            status, detail = await venue.refused(*route, body)
            assert (status, detail[: len(expected)]) == (422, expected)
            assert "hunter2" not in detail
        for body in (b"[" * 100_000, b"\xff\xfe\xfd", b'{"\\ud800": 1}', b'{"firm": "\\ud800"}'):
            assert (await venue.refused(*port, body))[0] in (400, 422)
        assert (await venue.ok("GET", "audit"))["total"] == 1


@pytest.mark.parametrize(
    ("error", "status", "stopped_by"),
    [(OSError(28, "No space left"), 503, JournalError), (ArithmeticError(), 500, ArithmeticError)],
)
async def test_a_failure_in_the_sequencer_stops_the_venue(tmp_path, error, status, stopped_by):
    def append(data):
        raise error

    async def halt():
        async with operated(tmp_path) as venue:
            venue.server.exchange.sequencer.storage.append = append
            assert (await venue.refused("PUT", "symbols/AAPL/halt", {"halted": True}))[0] == status
            await venue.server.stopped()

    with pytest.raises(stopped_by):
        await halt()
