import signal
import socket

import pytest

from tests.support.orders import brief, cancel, enter, enter5
from tests.support.process import ADMIN


def test_two_ports_trade_and_the_feed_shows_it(serve):
    venue = serve()
    alice, carol = venue.login("alice"), venue.login("carol")
    assert brief(alice.send(enter("A1", "S", 300, "10.00")), "reference") == [("A", 1)]
    replies = carol.send(enter5(1, "B", 100, "10.01"), replies=2)
    assert brief(replies, "shares", "price") == [("A", 100, 100100), ("E", 100, 100000)]
    assert brief(alice.expect(1), "token", "liquidity", "match") == [("E", "A1", "7", 1)]
    assert "".join(message.type for message in venue.expect_feed(11)) == "SRHYRHYSSAE"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_restart_keeps_the_book_the_tokens_and_the_numbers(serve, how):
    venue = serve()
    before = venue.login(sequence=1)
    before.send(enter("A1", "S", 300, "10.00"), enter("A2", "S", 200, "10.00"), replies=3)
    assert venue.stop(how) == (-how if how == signal.SIGKILL else 0)

    after = venue.start().login(sequence=1, session=before.events[0].session)
    after.expect(3)
    assert after.raw == before.raw
    replies = after.send(enter("A1", "S", 300, "10.00"), cancel("A2"), replies=1)
    assert brief(replies, "token", "shares") == [("C", "A2", 200)]


def test_an_away_quote_is_in_force_once_the_api_answers(serve):
    venue = serve(admin=ADMIN)
    quote = {"bid": "10.10", "ask": "10.16"}
    assert venue.api("PUT", "/api/symbols/AAPL/away-quote", quote) == (200, quote)
    replies = venue.login().send(enter("A1", "B", 100, "10.20", display="N"))
    assert brief(replies, "price") == [("A", 101600)]


def test_sighup_applies_an_edited_file_wholly_or_not_at_all(serve):
    venue = serve()
    alice = venue.login()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        elsewhere = {"listen": f"127.0.0.1:{taken.getsockname()[1]}"}
        venue.configure(ports={"alice": {"max_shares": 10}, "bob": elsewhere})
        venue.process.send_signal(signal.SIGHUP)
        venue.wait_for_log("not reloaded: ports.bob.listen: cannot listen")
    assert brief(alice.send(enter("A", "B", 100, "10.00"))) == [("A",)]

    venue.process.send_signal(signal.SIGHUP)
    venue.wait_for_log("SIGHUP: ports.alice.max_shares: null -> 10")
    assert brief(alice.send(enter("B", "B", 100, "10.00")), "reason") == [("J", "Z")]
    venue.addresses["ports"]["bob"]["port"] = int(elsewhere["listen"].split(":")[1])
    assert brief(venue.login("bob").send(enter("A", "B", 100, "10.00"))) == [("A",)]
