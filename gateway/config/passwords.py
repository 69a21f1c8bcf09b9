"""Passwords are compared in constant time, and the journal stores only a salted hash."""

import hashlib
import hmac
import secrets

HASH_PATTERN = r"pbkdf2-sha256\$[1-9]\d{0,5}\$[0-9a-f]{32}\$[0-9a-f]{64}"
# Few, because a login is checked on the thread that matches orders.
_ROUNDS = 1000


def hashed(password: str) -> str:
    return _hash(password, _ROUNDS, secrets.token_hex(16))


def matches_hash(password: str, stored: str) -> bool:
    _, rounds, salt, _ = stored.split("$")
    return hmac.compare_digest(_hash(password, int(rounds), salt), stored)


def matches(given: str, wanted: str) -> bool:
    return hmac.compare_digest(_canonical(given), _canonical(wanted))


def _hash(password: str, rounds: int, salt: str) -> str:
    digest = hashlib.pbkdf2_hmac("sha256", _canonical(password), bytes.fromhex(salt), rounds)
    return f"pbkdf2-sha256${rounds}${salt}${digest.hex()}"


def _canonical(field: str) -> bytes:
    """SoupBinTCP pads a login's fields, and ignores their case."""
    return field.ljust(10).encode("latin-1").upper()
