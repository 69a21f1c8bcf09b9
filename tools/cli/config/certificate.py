"""The certificate and key that `[tls]` names are tried, to see whether they would serve."""

import ssl
from contextlib import suppress

from roundlot.gateway.config.mistakes import Mistake
from roundlot.gateway.config.model import TlsConfig

# OpenSSL's verdicts on a certificate's dates. Whom to trust is the client's affair.
_OUT_OF_DATE = {9: "is not valid yet; check this machine's clock", 10: "has expired; renew it"}


def mistakes(tls: TlsConfig) -> list[Mistake]:
    found = []
    for key, path, mark in (("cert", tls.cert, "CERTIFICATE"), ("key", tls.key, "PRIVATE KEY")):
        try:
            pem = path.read_text("latin-1")
        except (OSError, ValueError) as error:
            problem = f"cannot read {path}: {getattr(error, 'strerror', error)}"
        else:
            if f"{mark}-----" not in pem:
                problem = f"{path} holds no {mark.lower()} in PEM form"
            elif key == "key" and ("BEGIN ENCRYPTED" in pem or ",ENCRYPTED" in pem):
                problem = f"{path} has a passphrase; remove that with `openssl pkey`"
            else:
                continue
        found.append(Mistake(("tls", key), problem))
    return found or _in_use(tls)


def _in_use(tls: TlsConfig) -> list[Mistake]:
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    client.check_hostname = False
    client.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        server.load_cert_chain(tls.cert, tls.key, password="")
        client.load_verify_locations(tls.cert)
        _greet(client, server)
    except ssl.SSLCertVerificationError as error:
        if error.verify_code in _OUT_OF_DATE:
            return [Mistake(("tls", "cert"), f"{tls.cert} {_OUT_OF_DATE[error.verify_code]}")]
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            return [Mistake(("tls", "key"), f"{tls.key} is not the key of {tls.cert}")]
        why = (error.reason or "damaged").lower().replace("_", " ")
        return [Mistake(("tls",), f"cannot use {tls.cert} with {tls.key}: {why}")]
    return []


def _greet(client: ssl.SSLContext, server: ssl.SSLContext) -> None:
    """Half a handshake, in memory: `ssl` has no other way to read a certificate's dates."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    caller, venue = client.wrap_bio(down, up), server.wrap_bio(up, down, server_side=True)
    for side in (caller, venue, caller):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
