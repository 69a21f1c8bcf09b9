"""The operator's console is the files in page/, and one route that the page polls."""

from importlib import resources
from pathlib import PurePath

from fastapi import APIRouter, Response
from pydantic_core import to_json

from roundlot.gateway.admin.console import page, poll
from roundlot.gateway.admin.settings import MEANINGS
from roundlot.gateway.common.errors import Unknown
from roundlot.gateway.config.model import PortConfig

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}
_POLICY = [
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "style", "img", "connect")),
    *(f"{rule} 'none'" for rule in ("base-uri", "form-action", "frame-ancestors", "trusted-types")),
    "require-trusted-types-for 'script'",  # so the browser refuses to parse any string as markup
]
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Frame-Options": "DENY",
}

# Read now, since later it would hold up orders. None of it is secret, so it needs no token.
_FILES = {
    file.name: file.read_bytes()
    for file in resources.files(page).iterdir()
    if PurePath(file.name).suffix in _TYPES
}
_FILES["settings.json"] = to_json(
    {
        key: schema | {"description": MEANINGS.get(key)}
        for key, schema in PortConfig.model_json_schema()["properties"].items()
        if key not in ("password_env", "password_hash")
    }
)

router = APIRouter(include_in_schema=False)
router.include_router(poll.router)


@router.get("/")
async def index() -> Response:
    return await file("index.html")


@router.get("/console/{name}")
async def file(name: str) -> Response:
    if name not in _FILES:
        raise Unknown(f"the console has no file {name!r}")
    return Response(_FILES[name], headers=_HEADERS, media_type=_TYPES[PurePath(name).suffix])
