"""A small blocking client of the admin API. It goes straight there, whatever proxy is set."""

import json
import re
import ssl
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from roundlot.gateway.common.errors import VenueError

_CONNECT_S = 10.0


class AdminError(VenueError):
    """`status` is HTTP's, or 0 if the venue gave no answer."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class Admin:
    """`address` is HOST:PORT, or a URL such as the venue prints. `tls` is for an https one."""

    def __init__(
        self,
        address: str,
        token: str,
        *,
        tls: ssl.SSLContext | None = None,
        timeout_s: float = 60.0,
    ) -> None:
        address = address.strip()
        try:
            self._url = urlsplit(address if "://" in address else f"http://{address}")
            named = self._url.hostname and (self._url.port or "://" in address)
            if not named or self._url.scheme not in ("http", "https") or "@" in self._url.netloc:
                raise ValueError
        except ValueError:
            raise AdminError('the address must be like "127.0.0.1:8470", or a URL') from None
        if not re.fullmatch(r"[!-~]+", token.strip()):
            raise AdminError("the admin token must be ASCII characters with no spaces")
        self._headers = {"Authorization": f"Bearer {token.strip()}"}
        self._tls = tls
        self.timeout_s = timeout_s

    def call(self, method: str, *path: str, body: Any = None, **query: Any) -> Any:
        """`call("GET", "ports", name)`. Returns the JSON reply. A query of None is left out."""
        target = "/".join(["/api", *(quote(part, "", errors="replace") for part in path)])
        if given := {key: value for key, value in query.items() if value is not None}:
            target += f"?{urlencode(given, errors='replace')}"
        status, raw = self._exchange(method, target, None if body is None else json.dumps(body))
        try:
            reply = json.loads(raw)
            if status >= 300:
                raise AdminError(str(reply["detail"]), status)
        except (ValueError, TypeError, KeyError):
            raise AdminError(f"{self._stranger} (HTTP {status})", status) from None
        return reply

    @property
    def _stranger(self) -> str:
        return f"{self._url.netloc} did not answer as a Roundlot admin API does"

    def _exchange(self, method: str, target: str, body: str | None) -> tuple[int, bytes]:
        where, patience_s = self._url.netloc, min(_CONNECT_S, self.timeout_s)
        try:
            connection = (
                HTTPSConnection(where, timeout=patience_s, context=self._tls)
                if self._url.scheme == "https"
                else HTTPConnection(where, timeout=patience_s)
            )
            connection.connect()
        except ConnectionRefusedError:
            hint = "is a venue running there, with an [admin] table in its config file?"
            raise AdminError(f"{where}: connection refused; {hint}") from None
        except (OSError, HTTPException, UnicodeError) as error:
            cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None)
            raise AdminError(f"{where}: cannot connect: {cause or error}") from None
        try:
            connection.sock.settimeout(self.timeout_s)
            connection.request(method, target, body, self._headers)
            response = connection.getresponse()
            return response.status, response.read()
        except TimeoutError:
            doubt = "" if method == "GET" else "; the command may have been carried out"
            raise AdminError(f"{where}: no answer within {self.timeout_s:g} s{doubt}") from None
        except (OSError, HTTPException):
            hint = "check the port, and write https:// if it speaks TLS"
            raise AdminError(f"{self._stranger}, or stopped; {hint}") from None
        finally:
            connection.close()
