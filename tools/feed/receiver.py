"""A receiver turns MoldUDP64 datagrams into messages and re-requests, with no socket or clock.

Messages wait in a window that starts at the next one to be taken. What falls beyond it is let go,
and asked for again when there is room, so a late join and a slow consumer are only long gaps.

A gap is asked for once every working line has passed it, or a short wait has. A request that gets
no answer is repeated, less and less often and to each server in turn, until the timeout.

Another session's packets are ignored while ours is alive. Once it is not, they mean a new session.
A venue repeats End of Session after its next day has begun, so that packet alone does not choose a
session until a live one has had time to be heard.
"""

import logging
import math
from collections import deque
from dataclasses import dataclass
from enum import Enum

from roundlot.gateway.common.errors import printable
from roundlot.protocol import moldudp64 as mold
from roundlot.protocol.framing import ProtocolError
from roundlot.tools.feed.errors import FeedError, SessionChanged
from roundlot.tools.feed.gaps import Gap, Gaps

log = logging.getLogger("roundlot")

LINE_WAIT_S = 0.1  # how far one line may lag the other
DEAD_S = 2.5  # two heartbeats missed
JOIN_WAIT_S = 1.5  # long enough for a live session's heartbeat
ROUND_S = 0.5  # End of Session packets that are closer than this were sent together
FIRST_RETRY_S = 0.05
LONGEST_RETRY_S = 1.0
MOST_REQUESTS = 16  # unanswered at once


class State(Enum):
    JOINING = "joining"  # it does not yet know its session and its place
    IN_SYNC = "in sync"
    AWAITING_LINE = "awaiting the other line"
    FILLING = "filling a gap"
    ENDED = "ended"


@dataclass(slots=True)
class Stats:
    packets: int = 0
    gaps: int = 0
    requests: int = 0
    duplicates: int = 0  # messages; with two lines, nearly all come twice
    foreign: int = 0  # packets of another session
    malformed: int = 0


@dataclass(slots=True)
class _FeedLine:
    heard_s: float
    reached: int = 0


@dataclass(slots=True)
class _Ending:
    """A receiver that has heard only End of Session falls back on this one."""

    packet: mold.Packet
    line: int
    heard_s: float  # when it last heard any
    due_s: float


class Receiver:
    """A receiver only holds what it is given until `start`. `lines` and `servers` are counts."""

    def __init__(self, lines: int, servers: int, backlog: int, timeout_s: float) -> None:
        self.session = ""
        self.sequence = 0  # of the next message to be taken
        self.stats = Stats()
        self._lines = [_FeedLine(0) for _ in range(lines)]
        self._servers = servers
        self._server = 0  # the last that answered
        self._backlog = backlog
        self._timeout_s = timeout_s
        self._early: deque[tuple[mold.Packet, int]] | None = deque()
        self._early_size = 0
        self._held: dict[int, bytes] = {}
        self._gaps = Gaps()
        self._covered = 0  # each message below it has been taken, is held or is in a gap
        self._announced = 0  # the venue has sent each message below it
        self._final = math.inf
        self._overflowed = False
        self._current_s = 0.0  # when a packet last reached `_announced`
        self._ending: _Ending | None = None
        self._warned = False
        self._stranger = ""
        self._stranger_s = -math.inf

    @property
    def state(self) -> State:
        if not (self.session and self.sequence):
            return State.JOINING
        if self.sequence >= self._final:
            return State.ENDED
        if not self._gaps:
            return State.IN_SYNC
        return State.FILLING if self._gaps[0].tries else State.AWAITING_LINE

    def start(self, session: str, sequence: int, now_s: float) -> None:
        """With no session it takes the first heard, and with sequence 0 the live point."""
        self.session, self.sequence, self._covered = session, sequence, sequence
        self._lines = [_FeedLine(now_s) for _ in self._lines]
        self._current_s = now_s
        early, self._early = self._early, None
        for packet, line in early or ():
            self._on_line(packet, line, now_s)

    def receive(self, datagram: bytes, line: int, now_s: float) -> None:
        packet = self._decode(datagram)
        if packet is None:
            return
        if self._early is None:
            self._on_line(packet, line, now_s)
            return
        self._early.append((packet, line))
        self._early_size += len(packet.messages) + 1
        while self._early_size > self._backlog:  # a snapshot will cover the oldest
            self._early_size -= len(self._early.popleft()[0].messages) + 1

    def receive_answer(self, datagram: bytes, server: int, now_s: float) -> None:
        packet = self._decode(datagram)
        if packet is not None and self.sequence and packet.session == self.session:
            self._server = server
            self._store(packet, now_s, answer=True)

    def take(self, most: int) -> list[bytes]:
        """The messages from `sequence` on, as far as the first gap."""
        taken: list[bytes] = []
        while len(taken) < most and self.sequence in self._held:
            taken.append(self._held.pop(self.sequence))
            self.sequence += 1
        return taken

    def poll(self, now_s: float) -> list[tuple[int, bytes]]:
        """The requests to send now, each with its server. Raises if the feed cannot go on."""
        if self._early is not None:
            return []
        if not self.session and (ending := self._ending):
            if now_s < ending.due_s:
                return []
            self.session = ending.packet.session
            self._on_line(ending.packet, ending.line, now_s)
        self._cover(self._announced, now_s)
        if self._gaps or self._covered < self._final:
            self._check_alive(now_s)
        working = [line.reached for line in self._lines if now_s - line.heard_s < DEAD_S]
        passed = min(working, default=self._announced)
        requests = []
        for gap in self._gaps[:MOST_REQUESTS]:
            if now_s >= gap.due_s or (not gap.tries and gap.end <= passed):
                self._check_hope(gap)
                if self._servers:
                    request = mold.request(self.session, gap.start, gap.end - gap.start)
                    requests.append(((self._server + gap.tries) % self._servers, request))
                delay_s = min(FIRST_RETRY_S * 2 ** min(gap.tries, 16), LONGEST_RETRY_S)
                gap.due_s = now_s + delay_s
                gap.waited_s += delay_s
                gap.tries += 1
        self.stats.requests += len(requests)
        return requests

    def _decode(self, datagram: bytes) -> mold.Packet | None:
        self.stats.packets += 1
        try:
            packet = mold.decode(datagram)
            if packet.session and packet.sequence:
                return packet
        except ProtocolError:
            pass
        self.stats.malformed += 1
        return None

    def _on_line(self, packet: mold.Packet, number: int, now_s: float) -> None:
        if not self.session and packet.end_of_session:
            self._on_ending(packet, number, now_s)
            return
        self.session = self.session or packet.session
        if packet.session != self.session:
            self._on_stranger(packet, now_s)
            return
        if not self.sequence:
            self.sequence = self._covered = packet.sequence
        line, end = self._lines[number], packet.sequence + len(packet.messages)
        line.heard_s, line.reached = now_s, max(line.reached, end)
        self.stats.gaps += packet.sequence > max(self._announced, self.sequence)
        if end >= self._announced:
            self._announced, self._current_s = end, now_s
        if packet.end_of_session:
            self._final = end
        self._store(packet, now_s, answer=False)

    def _on_ending(self, packet: mold.Packet, line: int, now_s: float) -> None:
        """Of several ended sessions, a venue sends the latest first in each round."""
        if self._ending is None:
            self._ending = _Ending(packet, line, now_s, now_s + min(JOIN_WAIT_S, self._timeout_s))
        elif now_s - self._ending.heard_s > ROUND_S:
            self._ending.packet, self._ending.line = packet, line
        self._ending.heard_s = now_s

    def _on_stranger(self, packet: mold.Packet, now_s: float) -> None:
        """An earlier day's End of Session is to be expected, and is not where the feed now is."""
        self.stats.foreign += 1
        self._stranger_s = now_s
        if not (packet.end_of_session and self._stranger):
            self._stranger = packet.session
        if not (packet.end_of_session or self._warned):
            self._warned = True
            log.warning("ignoring packets of session %s", printable(packet.session))

    def _store(self, packet: mold.Packet, now_s: float, *, answer: bool) -> None:
        first, room = packet.sequence, self.sequence + self._backlog
        self._cover(first, now_s)
        start, end = max(first, self.sequence), min(first + len(packet.messages), room)
        self._overflowed |= end < first + len(packet.messages)
        held = len(self._held)
        if start < end:
            self._held.update(enumerate(packet.messages[start - first : end - first], start))
            self._gaps.fill(start, end, answer=answer)
            self._covered = max(self._covered, end)
        self.stats.duplicates += max(0, end - first) - (len(self._held) - held)

    def _cover(self, end: int, now_s: float) -> None:
        end = min(end, self.sequence + self._backlog)
        if end > self._covered:
            self._gaps.open(self._covered, end, now_s + LINE_WAIT_S)
            self._covered = end

    def _check_alive(self, now_s: float) -> None:
        heard_s, session = max(line.heard_s for line in self._lines), printable(self.session)
        if self._stranger_s - heard_s > DEAD_S:
            stranger = printable(self._stranger)
            raise SessionChanged(f"the feed is in session {stranger}, not {session}")
        if now_s - self._current_s <= self._timeout_s or self._final < math.inf:
            return
        if now_s - heard_s < min(DEAD_S, self._timeout_s):
            raise FeedError(
                f"session {session} has gone back from message {self._announced}, "
                "so the venue does not have the same history"
            )
        hint = "" if self._announced else "; check that a venue sends there, and the interface"
        raise FeedError(f"nothing received for {self._timeout_s:g} s{hint}")

    def _check_hope(self, gap: Gap) -> None:
        """Only the first gap can end the feed, so that everything before it is given."""
        if gap is not self._gaps[0]:
            return
        lost = f"message {gap.start} of session {printable(self.session)} is missing"
        if self._servers and gap.waited_s >= self._timeout_s:
            raise FeedError(f"{lost}, and {gap.tries} re-requests got no answer")
        if not self._servers and gap.waited_s >= LONGEST_RETRY_S:  # it was not merely reordered
            slow = f" (the reader was over {self._backlog} messages behind)" * self._overflowed
            raise FeedError(f"{lost}{slow}, and there is no retransmit address to ask")
