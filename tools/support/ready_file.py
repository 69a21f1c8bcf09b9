"""A ready file holds a command's addresses, and exists only while the command listens."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from roundlot.gateway.common.errors import VenueError


class ReadyFile:
    """A ready file lies where `--ready-file` says. With no path, it does nothing."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._written = False

    def write(self, addresses: dict[str, Any]) -> None:
        """It is renamed into place, so that whoever waits for the file never reads half of it."""
        if self._path is None:
            return
        draft = Path(f"{self._path}.draft")
        try:
            draft.write_text(json.dumps(addresses, indent=2) + "\n")
            draft.replace(self._path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise VenueError(f"--ready-file: cannot write {self._path}: {error.strerror}") from None
        self._written = True

    def close(self) -> None:
        """A command that never listened leaves the file, which may be that of one that does."""
        if self._path and self._written:
            self._path.unlink(missing_ok=True)
