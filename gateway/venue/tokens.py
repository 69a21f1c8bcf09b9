"""The order tokens that a port has used today."""

from bisect import bisect_right
from typing import Final, final

TOKEN_BYTES: Final = 14
_PAGE_BYTES: Final = 64 * TOKEN_BYTES


@final
class UsedTokens:
    """Packed pages, each holding one range of tokens.

    A `set` would take five times the memory, and stall the venue each time that it doubled.
    """

    def __init__(self) -> None:
        self.pages = [bytearray()]
        self._starts = [b""]  # the lowest token that each page may hold
        self._highest = b""

    def __contains__(self, token: bytes) -> bool:
        return token <= self._highest and _holds(self.pages[self._page_of(token)], token)

    def add(self, token: bytes) -> bool:
        """Whether the token was new."""
        if token > self._highest:  # most clients count up, which needs no search
            self._highest = token
            if len(self.pages[-1]) >= _PAGE_BYTES:
                self.pages.append(bytearray())
                self._starts.append(token)
            self.pages[-1] += token
            return True
        at = self._page_of(token)
        page = self.pages[at]
        if _holds(page, token):
            return False
        page += token
        if len(page) > _PAGE_BYTES:
            tokens = sorted(_split(page))
            half = len(tokens) // 2
            self.pages[at] = bytearray(b"".join(tokens[:half]))
            self.pages.insert(at + 1, bytearray(b"".join(tokens[half:])))
            self._starts.insert(at + 1, tokens[half])
        return True

    def restore(self, page: bytes) -> None:
        """Takes back the next of the `pages` of an earlier instance."""
        tokens = _split(page)
        if tokens:
            self.pages.append(bytearray(page))
            self._starts.append(min(tokens))
            self._highest = max(tokens)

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
