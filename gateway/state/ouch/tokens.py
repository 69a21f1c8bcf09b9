"""This remembers the order tokens that a port has used today."""

from bisect import bisect_right
from typing import Final, final

from librt.strings import BytesWriter

from roundlot.gateway.state.order import TOKEN_BYTES

_PAGE_BYTES: Final = 64 * TOKEN_BYTES


@final
class UsedTokens:
    """Used tokens are kept in packed pages, each of which holds one range of them.

    A `set` would take five times the memory, and stall the venue each time that it doubled.
    """

    def __init__(self) -> None:
        self._pages = [bytearray()]
        self._starts = [b""]  # the lowest token that each page may hold
        self._highest = b""
        self._rising = BytesWriter()  # the latest tokens, each the highest so far, not yet filed

    def pages(self) -> list[bytearray]:
        self._file_rising()
        return self._pages

    def __contains__(self, token: bytes) -> bool:
        if token > self._highest:
            return False
        self._file_rising()
        return _holds(self._pages[self._page_of(token)], token)

    def add(self, token: bytes) -> bool:
        """Whether the token was new."""
        if token > self._highest:  # most clients count up, which needs no search
            self._highest = token
            self._rising.write(token)
            if len(self._rising) >= _PAGE_BYTES:
                self._file_rising()
            return True
        self._file_rising()
        at = self._page_of(token)
        page = self._pages[at]
        if _holds(page, token):
            return False
        page += token
        if len(page) > _PAGE_BYTES:
            tokens = sorted(_split(page))
            half = len(tokens) // 2
            self._pages[at] = bytearray(b"".join(tokens[:half]))
            self._pages.insert(at + 1, bytearray(b"".join(tokens[half:])))
            self._starts.insert(at + 1, tokens[half])
        return True

    def restore(self, page: bytes) -> None:
        """Takes back the next of the `pages` of an earlier instance."""
        tokens = _split(page)
        if tokens:
            self._pages.append(bytearray(page))
            self._starts.append(min(tokens))
            self._highest = max(tokens)

    def _file_rising(self) -> None:
        rising = self._rising.getvalue()
        if len(self._pages[-1]) + len(rising) <= _PAGE_BYTES:
            self._pages[-1] += rising
        elif rising:
            self._pages.append(bytearray(rising))
            self._starts.append(rising[:TOKEN_BYTES])
        self._rising.truncate(0)

    def _page_of(self, token: bytes) -> int:
        return bisect_right(self._starts, token) - 1


def _holds(page: bytearray, token: bytes) -> bool:
    at = page.find(token)
    while at > 0 and at % TOKEN_BYTES:  # a match that straddles two tokens
        at = page.find(token, at + 1)
    return at >= 0


def _split(page: bytes | bytearray) -> list[bytes]:
    packed = bytes(page)
    return [packed[at : at + TOKEN_BYTES] for at in range(0, len(packed), TOKEN_BYTES)]
