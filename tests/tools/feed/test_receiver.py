"""The receiver on a clock that moves by hand. Message n is the digits of n."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundlot.protocol import moldudp64 as mold
from roundlot.protocol.framing import frame
from roundlot.tools import FeedError, SessionChanged
from roundlot.tools.feed.receiver import MOST_REQUESTS, Receiver, State

A, B = 0, 1
TODAY, OTHER = "TODAY", "OTHER"


def packet(first, count=0, session=TODAY):
    numbers = range(first, first + count % mold.END_OF_SESSION)
    blocks = b"".join(frame(b"%d" % number) for number in numbers)
    return mold.encode(session.encode().ljust(10), first, count, blocks)


class Bench:
    def __init__(self, lines=1, servers=1, backlog=100_000, start=("", 1)):
        self.receiver, self.now_s = Receiver(lines, servers, backlog, timeout_s=15), 1000.0
        if start:
            self.receiver.start(*start, self.now_s)

    def hear(self, first, count=0, line=A, session=TODAY):
        """Returns the requests that follow, as (server, first, count)."""
        self.receiver.receive(packet(first, count, session), line, self.now_s)
        return self.wait(0)

    def answer(self, first, count, server=0):
        self.receiver.receive_answer(packet(first, count), server, self.now_s)
        return self.wait(0)

    def wait(self, seconds):
        self.now_s += seconds
        requests = self.receiver.poll(self.now_s)
        return [(server, *mold.decode_header(request)[1:]) for server, request in requests]

    def idle(self, seconds, *heard, **where):
        for _ in range(seconds):
            self.now_s += 1
            self.hear(*heard, **where)

    def take(self, most=10**6):
        return [int(message) for message in self.receiver.take(most)]

    @property
    def state(self):
        return self.receiver.state


def test_a_gap_holds_back_what_follows_it_until_it_is_filled():
    bench = Bench()
    assert bench.state is State.JOINING
    assert (bench.hear(1, 2), bench.state) == ([], State.IN_SYNC)
    assert (bench.hear(5, 2), bench.state, bench.take()) == ([(0, 3, 2)], State.FILLING, [1, 2])
    assert (bench.answer(3, 2), bench.state, bench.take()) == ([], State.IN_SYNC, [3, 4, 5, 6])
    assert (bench.hear(5, 3), bench.take(), bench.receiver.stats.duplicates) == ([], [7], 2)


@pytest.mark.parametrize(("count", "then"), [(0, State.IN_SYNC), (0xFFFF, State.ENDED)])
def test_a_gap_may_show_only_in_a_heartbeat_or_the_end_of_the_session(count, then):
    bench = Bench(start=(TODAY, 1))
    assert (bench.hear(4, count), bench.state) == ([(0, 1, 3)], State.FILLING)
    assert (bench.answer(1, 3), bench.take(), bench.state) == ([], [1, 2, 3], then)


def test_a_long_gap_is_asked_for_in_slices_and_each_answer_brings_the_next_request():
    bench = Bench()
    requests = bench.hear(10**9)
    assert (requests[:2], len(requests)) == ([(0, 1, 2000), (0, 2001, 2000)], MOST_REQUESTS)
    assert bench.answer(2001, 40) == [(0, 2041, 1960)]
    assert (bench.answer(2001, 40), bench.receiver.stats.gaps) == ([], 1)


def test_a_lost_request_goes_to_the_next_server_which_is_then_asked_first():
    bench = Bench(servers=2)
    assert (bench.hear(3), bench.wait(0.04), bench.wait(0.02)) == ([(0, 1, 2)], [], [(1, 1, 2)])
    assert bench.answer(1, 1, server=1) == [(1, 2, 1)]


@pytest.mark.parametrize(
    ("servers", "seconds", "why"),
    [(1, 18, "19 re-requests got no answer"), (0, 4, "there is no retransmit address")],
)
def test_a_gap_that_cannot_be_filled_is_an_error(servers, seconds, why):
    bench = Bench(servers=servers)
    bench.hear(1, 2)
    bench.hear(5)
    bench.idle(seconds, 5)
    with pytest.raises(FeedError, match=f"message 3 of session TODAY is missing, and {why}"):
        bench.idle(1, 5)
    assert bench.take() == [1, 2]


def test_a_reader_that_stalls_does_not_use_up_its_patience():
    bench = Bench()
    bench.hear(3)
    bench.now_s += 3600
    assert bench.hear(3) == [(0, 1, 2)]


def test_what_the_other_line_is_about_to_bring_is_not_asked_for():
    bench = Bench(lines=2)
    assert (bench.hear(5, 1, A), bench.state) == ([], State.AWAITING_LINE)
    assert bench.hear(1, 1, B) == []
    assert bench.hear(3, 1, B) == [(0, 2, 1)]  # both lines lost it
    assert (bench.hear(4, 2, B), bench.answer(2, 1), bench.take()) == ([], [], [1, 2, 3, 4, 5])


def test_a_late_line_is_waited_for_briefly_and_a_dead_one_not_at_all():
    bench = Bench(lines=2)
    assert (bench.hear(2, 1), bench.wait(0.09), bench.wait(0.02)) == ([], [], [(0, 1, 1)])
    bench.answer(1, 1)
    bench.idle(3, 3)
    assert bench.hear(4) == [(0, 3, 1)]


def test_the_live_point_is_the_first_packet_heard():
    bench = Bench(start=("", 0))
    assert (bench.hear(70), bench.hear(68, 3), bench.take()) == ([], [], [70])


@pytest.mark.parametrize(("backlog", "requests"), [(100, []), (4, [(0, 12, 1)])])
def test_what_comes_during_a_snapshot_is_held_and_joined_to_it(backlog, requests):
    bench = Bench(start=None, backlog=backlog)
    assert (bench.hear(1, 1, session=OTHER), bench.hear(10, 3), bench.hear(13, 2)) == ([], [], [])
    bench.receiver.start(TODAY, 12, bench.now_s)
    assert (bench.wait(0), bench.answer(12, 1), bench.take()) == (requests, [], [12, 13, 14])


def test_a_slow_consumer_costs_no_memory_and_loses_nothing():
    bench = Bench(backlog=10)
    assert [bench.hear(first, 4) for first in range(1, 41, 4)] == [[]] * 10
    bench.idle(60, 41)
    assert (bench.take(), bench.wait(0)) == ([*range(1, 11)], [(0, 11, 10)])


def test_a_foreign_session_is_ignored_while_ours_lives_and_then_is_a_new_one(caplog):
    bench = Bench()
    for number in range(1, 9):
        bench.hear(number, 1)
        bench.idle(1, number + 1, 1, session=OTHER)
    assert (bench.take(), bench.receiver.stats.foreign) == ([*range(1, 9)], 8)
    assert caplog.messages == ["ignoring packets of session OTHER"]
    with pytest.raises(SessionChanged, match="in session OTHER, not TODAY"):
        bench.idle(2, 1, session=OTHER)


def test_a_session_that_is_held_whole_outlasts_the_next_one():
    bench = Bench()
    bench.hear(1, 2)
    bench.hear(3, mold.END_OF_SESSION)
    bench.idle(60, 1, session=OTHER)
    assert (bench.take(), bench.state) == ([1, 2], State.ENDED)


def test_a_lost_tail_and_end_are_recovered_while_the_next_session_runs():
    bench = Bench()
    bench.hear(1, 2)
    bench.idle(2, 1, 5, session=OTHER)
    assert bench.hear(6, mold.END_OF_SESSION) == [(0, 3, 3)]
    for _ in range(5):  # The answers are slow to come.
        bench.idle(1, 6, session=OTHER)
        bench.hear(6, mold.END_OF_SESSION)
    assert (bench.answer(3, 3), bench.take(), bench.state) == ([], [1, 2, 3, 4, 5], State.ENDED)


@pytest.mark.parametrize(("start", "requests"), [(1, [(0, 1, 2)]), (0, [])])
def test_a_reader_that_joins_passes_over_an_earlier_end_of_session(start, requests, caplog):
    bench = Bench(start=("", start))
    assert (bench.hear(90, mold.END_OF_SESSION, session=OTHER), bench.wait(1)) == ([], [])
    assert (bench.hear(3), bench.answer(1, 2)) == (requests, [])
    for number in range(3, 9):
        bench.idle(1, number, 1)
        bench.hear(90, mold.END_OF_SESSION, session=OTHER)
    assert (bench.take(), bench.state) == ([*range(start or 3, 9)], State.IN_SYNC)
    assert (bench.receiver.session, caplog.messages) == (TODAY, [])


def test_with_no_live_session_a_reader_takes_the_last_that_ended():
    bench = Bench()
    bench.hear(90, mold.END_OF_SESSION, session=OTHER)  # It joins in the middle of a round.
    bench.idle(1, 4, mold.END_OF_SESSION)
    bench.hear(90, mold.END_OF_SESSION, session=OTHER)
    assert (bench.wait(0.4), bench.wait(0.2)) == ([], [(0, 1, 3)])
    assert (bench.answer(1, 3), bench.take(), bench.state) == ([], [1, 2, 3], State.ENDED)


def test_a_change_of_session_names_the_live_one():
    bench = Bench()
    bench.hear(1, 2)
    bench.idle(2, 1, session=OTHER)
    with pytest.raises(SessionChanged, match="in session OTHER, not TODAY"):
        bench.idle(1, 9, mold.END_OF_SESSION, session="ENDED")


def test_silence_and_a_venue_that_has_lost_messages_are_errors():
    with pytest.raises(FeedError, match="nothing received for 15 s; check"):
        Bench().wait(15.1)
    bench = Bench()
    bench.hear(1, 9)
    with pytest.raises(FeedError, match="has gone back from message 10"):
        bench.idle(16, 7)


def test_a_malformed_packet_is_counted_and_changes_nothing():
    bench = Bench()
    for datagram in b"", packet(1, 2)[:-1], packet(1, 2) + b"\0\0", packet(0, 2), packet(1, 2, ""):
        bench.receiver.receive(datagram, A, bench.now_s)
    assert (bench.receiver.stats.malformed, bench.state) == (5, State.JOINING)


LAST = 60
STEPS = st.one_of(
    st.tuples(st.just("hear"), st.integers(1, LAST), st.integers(0, 8), st.sampled_from([A, B])),
    st.tuples(st.just("answer"), st.integers(0, 20), st.integers(1, 8)),
    st.tuples(st.just("wait"), st.sampled_from([0.01, 0.06, 0.2])),
    st.tuples(st.just("take"), st.integers(1, 20)),
)


@settings(max_examples=60)
@given(st.lists(STEPS, min_size=10, max_size=40), st.integers(1, LAST), st.integers(1, 70))
def test_each_message_comes_once_and_in_order_whatever_the_network_does(steps, start, backlog):
    bench, taken, asked = Bench(lines=2, servers=2, backlog=backlog, start=("", start)), [], []
    for name, first, *rest in steps:
        if name == "hear":
            asked += bench.hear(first, min(rest[0], LAST + 1 - first), rest[1])
        elif name == "answer" and asked:  # any request, however old, and any number of times
            server, number, count = asked[first % len(asked)]
            asked += bench.answer(number, min(count, rest[0]), server)
        elif name == "wait":
            asked += bench.wait(first)
        elif name == "take":
            taken += bench.take(first)
        assert len(bench.receiver._held) <= backlog
    asked = bench.hear(LAST + 1, mold.END_OF_SESSION)
    for _ in range(LAST + 2):
        while asked:
            server, number, count = asked.pop()
            asked += bench.answer(number, min(count, 3), server)
        taken += bench.take()
        asked = bench.wait(1)
    assert (taken, bench.state) == ([*range(start, LAST + 1)], State.ENDED)
