"""The script lists the steps. Clients are written to the published list, so it is fixed."""

from collections.abc import Callable
from typing import NamedTuple

from roundlot.tools.certify import symbols
from roundlot.tools.certify.judges import messages, orders, recovery, session
from roundlot.tools.certify.verdict import Verdict, not_begun
from roundlot.tools.certify.wire_log import OuchMessage, WireLog

Judge = Callable[[WireLog], Verdict]


class ExamStep(NamedTuple):
    name: str
    judge: Judge
    instruction: str


def _once_cued(symbol: str, judge: Callable[[WireLog, int, OuchMessage], Verdict]) -> Judge:
    """Such a judge is given the order that began its step, and that order's place in the log."""
    return lambda log: judge(log, *cue) if (cue := log.cue(symbol)) else not_begun(log, symbol)


STEPS = (
    ExamStep("login", session.login, "Log in, and wait for Login Accepted."),
    ExamStep("orders", messages.well_formed, "Enter an order in ENTER."),
    ExamStep(
        "heartbeats",
        session.heartbeats,
        "Enter an order in IDLE. Send only heartbeats until it is Executed.",
    ),
    ExamStep(
        "split-frames",
        _once_cued(symbols.SPLIT, session.split_frames),
        "Enter an order in SPLIT. On its Executed, cancel it.",
    ),
    ExamStep(
        "reject",
        _once_cued(symbols.HALT, orders.reject),
        "Enter an order in HALT. On its Rejected, enter it again as a new order.",
    ),
    ExamStep(
        "replace-chain",
        _once_cued(symbols.CHAIN, orders.replace_chain),
        "Enter an order in CHAIN. On its Executed, replace it, changing only the price. "
        "On Replaced, do that again. On the second Replaced, cancel it.",
    ),
    ExamStep(
        "crossed-cancel",
        _once_cued(symbols.CROSS, orders.crossed_cancel),
        "Enter an order in CROSS. On Accepted, cancel it. "
        "On its Executed, enter another in CROSS for the shares executed.",
    ),
    ExamStep(
        "resume",
        recovery.resume,
        "Enter an order in GAP. When disconnected, log in again. Read until it is wholly executed.",
    ),
    ExamStep(
        "lost-order",
        _once_cued(symbols.LOST, recovery.lost_order),
        "Enter an order in LOST. When disconnected, log in again and recover. Wait for Accepted.",
    ),
    ExamStep(
        "lost-ack",
        _once_cued(symbols.NOACK, recovery.lost_ack),
        "Enter an order in NOACK. When disconnected, log in again and recover. "
        "On Accepted, cancel it.",
    ),
    ExamStep(
        "tokens", messages.tokens, "Give each new order and Replace a new token or UserRefNum."
    ),
)


def judge(log: WireLog) -> dict[str, Verdict]:
    return {step.name: step.judge(log) for step in STEPS}
