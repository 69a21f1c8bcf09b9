"""Commands that read a recorded file check their --symbol, --from and --to here."""

import re

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.options import listed


def symbols(values: list[str] | None) -> list[str]:
    for text in listed(values):
        if not re.fullmatch(r"[!-~][ -~]{0,7}", text):
            raise VenueError(f"--symbol: {text!r} is not 1 to 8 ASCII characters")
    return listed(values)


def time_ns(option: str, text: str) -> int:
    found = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?", text.strip())
    if found:
        hours, minutes, seconds, fraction = found.groups("0")
        whole = int(hours) * 3600 + int(minutes) * 60 + int(seconds)
        since_midnight = whole * 10**9 + int(fraction.ljust(9, "0"))
        if since_midnight <= 86_400 * 10**9:
            return since_midnight
    raise VenueError(f"{option}: {text!r} is not a time of day such as 09:30 or 15:59:59.5")
