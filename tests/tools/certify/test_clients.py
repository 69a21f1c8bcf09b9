"""Clients on real sockets, each against its own venue, all at once."""

import asyncio
from xml.etree import ElementTree

import pytest

from roundlot.protocol import soupbintcp as soup
from roundlot.tools.certify.script import STEPS
from tests.support import orders
from tests.tools.certify.clients import TURNS, Scripted

PROTOCOLS = ["ouch42", "ouch50"]

# What it does, the one step that it fails, and words from the reason.
BROKEN = [
    ("does not wait for Login Accepted", "login", "without waiting for Login Accepted"),
    ("has a hyphen in its tokens", "orders", "must be letters, digits and spaces"),
    ("sends side X", "orders", "side is 'X'"),
    ("sends a short message", "orders", "Cancel Order of the wrong length, 4 bytes"),
    ("overstates a length", "orders", "says 12,544 bytes, but only 52 came"),
    ("sends no heartbeats", "heartbeats", "nothing for 25.1 s; the limit is 25 s"),
    ("takes a read for a packet", "split-frames", "gave up the connection"),
    ("retries under the rejected token", "reject", "came again"),
    ("amends under the rejected token", "reject", "reuses the token"),
    ("replaces with the open shares", "replace-chain", "asks for 400 shares"),
    ("replaces the first token again", "replace-chain", "Replace Order names"),
    ("cancels the first token", "replace-chain", "Cancel Order names"),
    ("forgets an order once it cancels", "crossed-cancel", "no order followed the fill"),
    ("resumes one too far", "resume", "needed message 21 next, but asked for 22"),
    ("resumes at 0", "resume", "0, which replays nothing"),
    ("resumes another session", "resume", "asked for session 'YESTERDAY'"),
    ("never resends", "lost-order", "did not resend"),
    ("reprices as it resends", "lost-order", "with changes"),
    ("resends under new tokens", "lost-ack", "doubles the order"),
    ("reuses a token", "tokens", "reuses the token of a different request"),
]
# Only UserRefNums must rise.
BROKEN_ON_50 = [
    ("counts down", "tokens", "not above 10"),
    ("resends after a newer order", "lost-order", "after a higher UserRefNum"),
]
# What it does, and what a step then notes.
SOUND = [
    ("", "resume", "resumed at message 21"),
    ("beats as Nasdaq's client does", "heartbeats", "the longest silence was 20.0 s, but"),
    ("replays from 1", "resume", "nothing is lost, but it must skip repeats; it left the session"),
    ("looks before it replays", "resume", "resumed at message 21"),
    ("sends everything twice", "tokens", "13 requests"),
    ("does not wait for Replaced", "replace-chain", "kept the total at 500"),
    ("sells short, hidden, in odd lots", "crossed-cancel", "37 shares"),
    ("tries an IOC first", "replace-chain", "kept the total at 500"),
]


async def reports_of(protocol, cases):
    return await asyncio.gather(*(Scripted(protocol, case[0]).certified() for case in cases))


def steps(report, outcome):
    return [name for name, verdict in report.verdicts.items() if verdict.outcome == outcome]


@pytest.mark.parametrize("protocol", PROTOCOLS)
async def test_a_broken_client_fails_its_own_step_and_no_other(protocol):
    cases = BROKEN + BROKEN_ON_50 * (protocol == "ouch50")
    for (quirk, step, why), report in zip(cases, await reports_of(protocol, cases), strict=True):
        never_saw_accepted = quirk in ("resumes one too far", "resumes at 0")
        assert steps(report, "failed") == [step], quirk
        assert steps(report, "not tried") == ["lost-ack"] * never_saw_accepted, quirk
        assert why in report.verdicts[step].detail, quirk
        assert not report.passed


@pytest.mark.parametrize("protocol", PROTOCOLS)
async def test_what_the_specifications_allow_passes(protocol):
    cases = SOUND + [(case[0], "login", "") for case in BROKEN_ON_50 if protocol == "ouch42"]
    for (quirk, step, note), report in zip(cases, await reports_of(protocol, cases), strict=True):
        assert report.passed, (quirk, report.as_text())
        assert note in report.verdicts[step].detail, quirk


async def test_steps_may_come_in_any_order_and_one_left_out_is_not_tried():
    backwards, partial, resized = await asyncio.gather(
        Scripted("ouch50", turns=TURNS[::-1]).certified(),
        Scripted("ouch42", turns=[t for t in TURNS if t not in ("idle", "gap")]).certified(),
        Scripted("ouch42", "adds shares when it replaces").certified(),
    )
    assert backwards.passed
    assert steps(partial, "not tried") == ["heartbeats", "resume"]
    assert steps(resized, "not tried") == ["replace-chain"]
    assert steps(partial, "failed") == steps(resized, "failed") == []
    assert not partial.passed


async def test_the_hard_cases_really_happen():
    async def play(client):
        await client.log_in()
        await client.until("S")
        client.link.reads.clear()
        await client.split()
        assert len(client.link.reads) > 10  # for three reports
        assert soup.Debug("certify: ignore this") in client.link.events

        await client.chain()
        await client.cross()
        client.link.taken = 4
        assert orders.brief(client.link.take(), "shares") == [
            *[("A", 500), ("E", 100), ("E", 100), ("U", 300), ("U", 300), ("C", 300)],
            *[("A", 500), ("E", 500), ("A", 500)],
        ]

        client.link.reads.clear()
        client.sequence = 14
        client.order("GAP")
        await client.disconnect()
        assert len(b"".join(client.link.reads)) == 69 + 43 + 10  # Accepted, Executed, and a bit
        await client.log_in()
        assert [(await client.until("E")).shares for _ in range(2)] == [100, 300]

    report = await Scripted("ouch42").certified(play)
    assert steps(report, "failed") == []


async def test_a_client_that_does_not_come_back_fails_only_the_step_that_cut_it_off():
    def leaving(symbol):
        async def play(client):
            await client.log_in()
            client.order(symbol)
            await client.disconnect()

        return Scripted("ouch42").certified(play)

    reports = await asyncio.gather(*map(leaving, ["GAP", "LOST", "NOACK"]))
    assert [steps(r, "failed") for r in reports] == [["resume"], ["lost-order"], ["lost-ack"]]


async def test_a_failed_login_leaves_the_rest_not_tried():
    def sending(data):
        async def play(client):
            await client.connect()
            client.link.write(data)
            await client.disconnect()

        return Scripted("ouch42").certified(play)

    cases = {
        soup.LoginRequest("ALICE", "hunter2").encode(): "wrong username or password",
        soup.LoginRequest("ALICE", "secret", "OLD").encode(): "no such session",
        soup.packet("U", orders.cancel("A")): "data before login",
        b"GET / HTTP/1.1\r\n\r\n": "unknown SoupBinTCP packet type 'T'",
    }
    for why, report in zip(cases.values(), await asyncio.gather(*map(sending, cases)), strict=True):
        assert why in report.verdicts["login"].detail
        assert steps(report, "failed") == ["login"]
        assert steps(report, "not tried") == [step.name for step in STEPS[1:]]
        assert "hunter2" not in report.transcript()
        assert "secret" not in report.transcript()


async def test_any_bytes_come_out_as_text():
    async def play(client):
        await client.log_in()
        client.link.write(soup.packet("+", bytes(range(256))))
        client.link.write_messages(
            orders.enter("\x1b[2J\0]]><&\xff\n", "\x07", 1, 1, stock="ENTER")
        )
        client.link.write_messages(bytes(range(256)))
        await client.disconnect()

    report = await Scripted("ouch42").certified(play)
    junit = ElementTree.fromstring(report.as_junit())
    assert r"'\x1b[2J\x00]]><&ÿ\n'" in junit.find(".//testcase[@name='orders']/failure").get(
        "message"
    )
    assert junit.find("testsuite/system-out").text == report.transcript()
    assert "Undecodable" in report.transcript()
    for text in (report.as_text(), report.as_json(), report.transcript()):
        assert text.replace("\n", "").isprintable()


async def test_the_time_out_starts_again_with_each_step():
    client = Scripted("ouch42")

    async def play(client):
        judged = asyncio.Queue()
        running = asyncio.create_task(client.exam.run(8, judged.put_nowait))
        await client.log_in()
        for turn, step in ((client.enter, "orders"), (client.halt, "reject")):
            await turn()
            while not (await judged.get())[step].settled:
                pass
            client.now_s += 6
        client.now_s += 3
        report = await running
        assert report.ending == "no step began or ended for 8 s"
        assert steps(report, "passed") == ["login", "orders", "reject", "tokens"]

    await client.certified(play)
