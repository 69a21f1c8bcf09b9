"""The admin API that an operator's flags and config file name."""

import ssl
from pathlib import Path

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.admin.api import Admin

ADDRESS = "127.0.0.1:8470"


def connect(address: str | None, token: str | None, config: Path | None) -> Admin:
    """The config file supplies whichever of the other two is missing."""
    tls = None
    if config is not None:
        address, token, tls = _from_file(config, address, token)
    if not token:
        raise VenueError("give the admin token with --token, ROUNDLOT_ADMIN_TOKEN or --config FILE")
    return Admin(address or ADDRESS, token, tls=tls)


def _from_file(
    path: Path, address: str | None, token: str | None
) -> tuple[str, str, ssl.SSLContext | None]:
    from roundlot.tools.support.venue_file import VenueFile

    file = VenueFile.read(path, lenient=True)
    admin = file.admin(token)
    address = address or str(file.reach(admin.listen, "admin.listen", "--address"))
    if admin.tls and "://" not in address:
        address = f"https://{address}"
    return address, admin.token.get_secret_value(), file.trust() if admin.tls else None
