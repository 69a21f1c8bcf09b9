"""The API's description takes long to make, so a forked child makes it, once."""

import asyncio
import json

from fastapi import APIRouter, FastAPI, Response

from roundlot.gateway.admin.backend import Backend
from roundlot.gateway.admin.offload import Offload


def router(app: FastAPI, backend: Backend) -> APIRouter:
    routes, making, made = APIRouter(), asyncio.Lock(), bytearray()

    @routes.get("/openapi.json", include_in_schema=False)
    async def description() -> Response:
        async with making:
            if not made:
                answer = await Offload(backend.exchange).answer("OpenAPI", lambda: _describe(app))
                async for chunk in answer.body_iterator:
                    assert isinstance(chunk, bytes)
                    made.extend(chunk)
        return Response(bytes(made), media_type="application/json")

    return routes


def _describe(app: FastAPI) -> str:
    description = app.openapi()
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for path, operations in description["paths"].items():
        for operation in operations.values():
            guarded = path.startswith(("/api", "/metrics"))
            operation["security"] = [{"token": []}] if guarded else []
    return json.dumps(description)
