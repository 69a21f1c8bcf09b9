"""What a real process says and does when things go wrong."""

import resource
import shutil
import socket
import ssl
import subprocess

import pytest

from roundlot.protocol import soupbintcp as soup
from tests.support.orders import brief, cancel, enter
from tests.support.process import VenueProcess, roundlot


@pytest.fixture
def unstarted(tmp_path):
    venue = VenueProcess(tmp_path)
    yield venue
    venue.close()


def refusal(venue):
    result = roundlot("serve", "--config", venue.config_file)
    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (1, "")
    return line


def test_an_address_in_use_is_one_line_and_starts_no_day(unstarted):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        unstarted.configure(ports={"bob": {"listen": address}})
        assert refusal(unstarted) == (
            f"roundlot: {unstarted.config_file}: ports.bob.listen: cannot listen on {address}: "
            "Address already in use; stop what is using it, or choose another port"
        )
    assert list(unstarted.folder.glob("data/days/*")) == []


def test_two_servers_cannot_share_a_data_dir(serve):
    venue = serve()
    assert f"is in use by another Roundlot (process {venue.process.pid})" in refusal(venue)
    assert brief(venue.login().send(enter("A", "B", 100, "10.00"))) == [("A",)]


def test_a_full_disk_stops_the_venue_and_loses_nothing_that_was_sent(unstarted):
    venue = unstarted.start(
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    )
    client = venue.login(sequence=1)
    for n in range(100):
        client.write_messages(enter(f"T{n}", "B", 100, "10.00"))
        client.read_until(lambda count=n + 2: client.closed or len(client.raw) == count)
        if client.closed:
            break
    venue.process.communicate(timeout=20)
    assert venue.process.returncode == 1
    assert "journal: File too large. Nothing unjournalled was sent." in venue.log
    assert "Traceback" not in venue.log

    again = venue.start().login(sequence=1)
    replies = again.send(cancel("T0"), replies=len(client.raw) + 1)
    assert (again.raw[:-1], replies[-1].type) == (client.raw, "C")
    assert "dropped a torn last record" in venue.log


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_listener_can_use_tls(unstarted):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=venue"
    command = [*make.split(), "-keyout", "key.pem", "-out", "cert.pem"]
    subprocess.run(command, cwd=unstarted.folder, check=True, capture_output=True)
    ports = {"alice": {"tls": True}, "bob": None, "carol": None}
    unstarted.configure(tls={"cert": "cert.pem", "key": "key.pem"}, ports=ports)
    venue = unstarted.start()

    plain = venue.connect()
    plain.request_login("ALICE")
    plain.read_until(lambda: plain.closed)
    assert not any(isinstance(event, soup.LoginAccepted) for event in plain.events)

    client = venue.connect()
    context = ssl.create_default_context(cafile=venue.folder / "cert.pem")
    client.socket = context.wrap_socket(client.socket, server_hostname="venue")
    client.request_login("ALICE", sequence=0)
    assert brief(client.send(enter("A", "B", 100, "10.00"))) == [("A",)]
    assert venue.stop() == 0
    assert "Traceback" not in venue.log
