"""A tap sees everything, and a connection behind one behaves as any other."""

from roundlot.gateway.app.tap import Tap
from roundlot.protocol import soupbintcp as soup
from tests.support.orders import enter
from tests.support.rig import Rig, RigClient


def tapped(rig):
    seen = []
    tap = Tap(rig.assembly.connect("alice"), lambda _, *passage: seen.append(passage))
    return RigClient(rig, tap, "ouch42"), seen


def test_it_sees_a_connection_that_is_refused_as_it_arrives():
    rig = Rig(limits={"connections": 1})
    rig.login("bob")
    _, seen = tapped(rig)
    rig.loop.run()
    refusal = soup.Debug("the limit of 1 connections is reached").encode()
    assert seen == [("out", refusal), ("closed", b"venue")]


def test_a_slow_reader_still_falls_behind_and_catches_up():
    rig = Rig(limits={"buffered_bytes": 500})
    client, seen = tapped(rig)
    client.request_login("ALICE", sequence=0)
    client.transport.stalled = True
    for number in range(60):
        client.write_messages(enter(str(number), "B", 100, "10.00"))
    assert len(client.transport.buffer) < 600
    client.transport.stalled = False
    client.transport.drain()
    rig.loop.run()
    client.drop()
    assert [message.token for message in client.take()] == [str(number) for number in range(60)]
    assert seen[-1] == ("closed", b"client")
