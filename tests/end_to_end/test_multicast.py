"""The feed on a real multicast group, in a network namespace from which nothing can leave."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from roundlot.protocol import itch50, moldudp64
from tests.support.orders import enter
from tests.support.paths import ROOT
from tests.support.process import PATIENCE_S, VenueProcess

GROUP = ("239.192.0.1", 26400)  # the default
UNSHARE = ["unshare", "-n"] if os.geteuid() == 0 else ["unshare", "-n", "-r"]


def test_every_member_of_the_group_gets_the_feed(tmp_path):
    if not shutil.which("unshare") or not shutil.which("ip"):
        pytest.skip("needs unshare and ip")
    probe = subprocess.run([*UNSHARE, "ip", "link", "set", "lo", "up"], capture_output=True)
    if probe.returncode:
        pytest.skip(f"needs a network namespace: {probe.stderr.decode().strip()}")
    result = subprocess.run(
        [*UNSHARE, sys.executable, "-m", __name__, tmp_path],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert result.stdout.splitlines() == ["SRHYRHYSSAE"] * 2, result.stderr


def join():
    member = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    member.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    member.bind(GROUP)
    membership = socket.inet_aton(GROUP[0]) + socket.inet_aton("127.0.0.1")
    member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    member.settimeout(PATIENCE_S)
    return member


def listen(folder):
    """Runs inside the namespace, and prints the types of message that each member received."""
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    members = [join(), join()]
    venue = VenueProcess(Path(folder), feed=None)
    try:
        alice = venue.start().login()
        alice.send(enter("A1", "S", 100, "10.00"), enter("A2", "B", 100, "10.00"), replies=4)
        for member in members:
            types = ""
            for _ in range(PATIENCE_S):  # heartbeats would keep an unbounded wait alive
                packet = moldudp64.decode(member.recv(2048))
                assert packet.sequence == len(types) + 1
                types += "".join(itch50.MESSAGES.decode(data).type for data in packet.messages)
                if types.endswith("E"):
                    break
            print(types)
    finally:
        venue.close()


if __name__ == "__main__":
    listen(sys.argv[1])
