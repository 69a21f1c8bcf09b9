"""These judges check that a forced disconnect loses no report or order, and doubles none."""

from roundlot.protocol import soupbintcp as soup
from roundlot.tools.certify import verdict as v
from roundlot.tools.certify.symbols import GAP, LOST, NOACK
from roundlot.tools.certify.wire_log import Cut, OuchMessage, Speaker, WireLog

_NO_RETURN = "did not log in again after the forced disconnect"


def resume(log: WireLog) -> v.Verdict:
    """Every forced disconnect can fail it, but only the one with unread fills can pass it."""
    verdict = v.not_begun(log, GAP)
    for at, cut in log.find(Cut):
        found = _resumption(log, at)
        if found and found.outcome is v.Grade.FAILED:
            return found
        if cut.symbol == GAP:
            verdict = found or v.unfinished(_NO_RETURN)
    return verdict


def _resumption(log: WireLog, cut: int) -> v.Verdict | None:
    """A client may look around with one login and replay with the next, so any of them counts."""
    session, due = _position(log, log[cut].connection)
    mistake = None
    for request, answer in log.logins(cut):
        if request.session not in ("", session):
            return v.failed(f"asked for session {request.session!r}, but was in {session!r}")
        if not isinstance(answer, soup.LoginAccepted):
            continue
        if max(request.sequence, answer.sequence) <= due:
            return v.passed(_manner(request, due))
        asked = request.sequence or "0, which replays nothing"
        mistake = mistake or v.unfinished(f"needed message {due} next, but asked for {asked}")
    return mistake


def _position(log: WireLog, connection: int) -> tuple[str, int]:
    """The session, and the first message that this connection did not deliver whole."""
    session, due = "", 0
    for entry in log.entries:
        if entry.connection == connection and entry.source is Speaker.VENUE:
            if isinstance(entry.event, soup.LoginAccepted):
                session, due = entry.event.session, entry.event.sequence
            due += isinstance(entry.event, OuchMessage)
    return session, due


def _manner(request: soup.LoginRequest, due: int) -> str:
    manner = f"resumed at message {request.sequence}"
    if request.sequence < due:
        manner += f", before the {due} that it needed: nothing is lost, but it must skip repeats"
    if not request.session:
        manner += "; it left the session blank, so would not notice a new one"
    return manner


def lost_order(log: WireLog, at: int, order: OuchMessage) -> v.Verdict:
    if not any(log.logins(at)):
        return v.unfinished(_NO_RETURN)
    again = log.orders(LOST, at)
    taken = {answer.token for _, answer in log.messages(Speaker.STREAM, "AJ", at)}
    answered = [copy for copy in again if copy.token in taken]
    if not again:
        return v.unfinished("did not resend the order that the venue never saw")
    if not answered:
        return v.unfinished(f"resent {again[0]} after a higher UserRefNum, so it was ignored")
    if answered[0].raw == order.raw:
        return v.passed("resent the order unchanged")
    # An Account Query shows that the number is still free.
    if answered[0].token == order.token and not any(log.messages(Speaker.VENUE, "Q", at)):
        return v.failed(f"resent {order} with changes, not knowing which the venue would take")
    return v.passed("entered it anew, which is safe only once sure that the first never arrived")


def lost_ack(log: WireLog, at: int, order: OuchMessage) -> v.Verdict:
    if not any(log.logins(at)):
        return v.unfinished(_NO_RETURN)
    again = log.orders(NOACK, at)
    for copy in again:
        if copy.token != order.token and _same_trade(copy, order):
            return v.failed(f"sent {order} again as {copy.token!r}, which doubles the order")
    accepted = log.first(Speaker.VENUE, "A", order.token, at)
    if not accepted:
        return v.not_tried("its login skipped the Accepted")
    if not log.first(Speaker.CLIENT, "X", order.token, accepted[0]):
        return v.unfinished("no Cancel followed the replayed Accepted")
    resent = any(copy.token == order.token for copy in again)
    return v.passed("resent it under the same token" if resent else "found it in the replay")


def _same_trade(one: OuchMessage, other: OuchMessage) -> bool:
    return all(one.fields[name] == other.fields[name] for name in ("side", "shares", "price"))
