"""Credentials and TLS against real servers. A mistake is one line, and shows no secret."""

import asyncio
import base64
import binascii
import json
import shutil
import subprocess
import sys

import nkeys
import pytest

from roundlot.gateway.common.errors import ConfigError, VenueError
from roundlot.gateway.replication import connect
from roundlot.tools.bench.cluster import Cluster, reserve_port
from tests.support.nats import Servers, until

SECRET = "hunter2"


@pytest.fixture
async def attempt(tmp_path, caplog, monkeypatch):
    """Returns the role, or the error. Waiting for a refusal to pass would time the test out."""
    monkeypatch.setattr(connect, "CONNECT_S", 1000)

    async def start(*urls, **journal):
        try:
            async with Servers(tmp_path, [*urls], "venue") as servers:
                said = (await servers.start("data", journal=journal)).server.role
        except ConfigError as error:
            said = str(error)
        assert "\n" not in said
        assert SECRET not in said + caplog.text
        assert "Traceback" not in caplog.text
        return said

    return start


def with_login(url, login):
    return url.replace("//", f"//{login}@")


async def test_a_password(tmp_path, attempt):
    with Cluster(tmp_path, 1, f"authorization {{user: venue, password: {SECRET}}}") as nats:
        [url] = nats.urls
        assert await attempt(url, nats_user="venue", nats_password=SECRET) == "primary"
        assert await attempt(with_login(url, f"venue:{SECRET}")) == "primary"
        assert "Authorization Violation; check nats_user" in await attempt(url)
        assert "Authorization" in await attempt(url, nats_user="other", nats_password=SECRET)
        assert "Authorization" in await attempt(with_login(url, f"other:{SECRET}"))
        assert "invalid connect url" in await attempt(with_login(url, f"venue:{SECRET}/x"))


async def test_a_token(tmp_path, attempt):
    with Cluster(tmp_path, 1, f"authorization {{token: {SECRET}}}") as nats:
        [url] = nats.urls
        assert await attempt(url, nats_token=SECRET) == "primary"
        assert await attempt(with_login(url, SECRET)) == "primary"
        assert "Authorization" in await attempt(url, nats_token=f"{SECRET}x")


class Identity:
    """An operator, an account or a user, as `nsc` would make it."""

    def __init__(self, prefix, number):
        seed = bytes([18 << 3 | prefix >> 5, (prefix & 31) << 3]) + bytes([number]) * 32
        self.seed = base64.b32encode(seed + binascii.crc_hqx(seed, 0).to_bytes(2, "little"))
        self.seed = self.seed.rstrip(b"=").decode()
        self._keys = nkeys.from_seed(bytearray(self.seed.encode()))
        self.public = self._keys.public_key.decode()

    def vouch(self, subject, kind, **claims):
        def text(data):
            return base64.urlsafe_b64encode(data).rstrip(b"=").decode()

        body = {"iss": self.public, "sub": subject.public, "iat": 1}
        body["nats"] = {"type": kind, "version": 2, **claims}
        parts = {"typ": "JWT", "alg": "ed25519-nkey"}, body
        signed = ".".join(text(json.dumps(part).encode()) for part in parts)
        return f"{signed}.{text(self._keys.sign(signed.encode()))}"


async def test_a_credentials_file(tmp_path, attempt):
    def write(jwt, seed, newline="\n"):
        lines = ["-----BEGIN NATS USER JWT-----", jwt, "------END NATS USER JWT------", ""]
        lines += ["-----BEGIN USER NKEY SEED-----", seed, "------END USER NKEY SEED------"]
        (tmp_path / "venue.creds").write_bytes(newline.join(lines).encode())

    operator, system, account = Identity(14 << 3, 1), Identity(0, 2), Identity(0, 3)
    user, stranger = Identity(20 << 3, 4), Identity(20 << 3, 5)
    free = dict.fromkeys(["subs", "data", "payload"], -1)
    limits = free | dict.fromkeys(["conn", "disk_storage", "streams", "consumer"], -1)
    accounts = {
        system.public: operator.vouch(system, "account"),
        account.public: operator.vouch(account, "account", limits=limits),
    }
    settings = f"operator: {operator.vouch(operator, 'operator')}\nresolver: MEMORY\n"
    settings += f"system_account: {system.public}\nresolver_preload: {json.dumps(accounts)}"
    jwt, file = account.vouch(user, "user", **free), {"nats_credentials": "venue.creds"}
    with Cluster(tmp_path, 1, settings) as nats:
        assert "nats_credentials: cannot read" in await attempt(*nats.urls, **file)
        write(jwt, user.seed, "\r\n")
        assert await attempt(*nats.urls, **file) == "primary"
        write(jwt, stranger.seed)
        assert "Authorization" in await attempt(*nats.urls, **file)
        (tmp_path / "venue.creds").write_text(user.seed)
        assert "does not hold a user's JWT and seed" in await attempt(*nats.urls, **file)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make certificates")
async def test_mutual_tls(tmp_path, attempt):
    for name in ("nats", "venue"):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
        command += f" -subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
        command += f" -keyout {name}.key -out {name}.crt"
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)  # noqa: ASYNC221
    files = {"cert_file": "nats.crt", "key_file": "nats.key", "ca_file": "venue.crt"}
    tls = {key: str(tmp_path / name) for key, name in files.items()} | {"verify": True}
    right = {"nats_ca": "nats.crt", "nats_cert": "venue.crt", "nats_key": "venue.key"}
    with Cluster(tmp_path, 1, f"tls: {json.dumps(tls)}") as nats:
        assert await attempt(*nats.urls, **right) == "primary"
        for wrong, said in [
            ({"nats_ca": "venue.crt"}, "TLS failed: self"),
            ({"nats_cert": None, "nats_key": None}, "TLS failed"),
            ({"nats_cert": "nats.crt", "nats_key": "nats.key"}, "TLS failed"),
            ({"nats_ca": "absent"}, "nats_ca: cannot read"),
            ({"nats_ca": "venue.key"}, "holds no PEM certificate"),
            ({"nats_key": "nats.key"}, "nats_key its key"),
        ]:
            assert said in await attempt(*nats.urls, **right | wrong)
    with Cluster(tmp_path, 1) as plain:
        assert "check nats_ca" in await attempt(*plain.urls, **right)


async def test_jetstream_that_is_off(tmp_path, attempt):
    with Cluster(tmp_path, 1, jetstream="enabled: false") as nats:
        assert "check that JetStream is enabled" in await attempt(*nats.urls)


async def test_a_server_that_is_down(attempt, monkeypatch):
    monkeypatch.setattr(connect, "CONNECT_S", 0.2)
    url = f"nats://venue:{SECRET}@127.0.0.1:{reserve_port()}"
    assert "nats-server is running" in await attempt(url)


async def test_a_stop_while_waiting_for_nats(tmp_path, attempt, caplog):
    async with Servers(tmp_path, [f"nats://127.0.0.1:{reserve_port()}"], "venue") as servers:
        server = servers.server("data")
        starting = asyncio.create_task(server.__aenter__())
        await until(lambda: "connection refused" in caplog.text)
        server.stop()
        with pytest.raises(VenueError, match="stopped while waiting"):
            await starting


async def test_the_missing_extra(attempt, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("roundlot.gateway.replication")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "nats.errors", None)
    assert "install roundlot[nats]" in await attempt("nats://127.0.0.1:1")
