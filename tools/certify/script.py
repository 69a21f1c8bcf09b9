"""These steps are fixed, since clients are written to docs/guides/certify.md, which lists them."""

from collections.abc import Callable
from typing import NamedTuple

from roundlot.tools.certify.judges import messages, orders, recovery, session
from roundlot.tools.certify.verdict import Verdict
from roundlot.tools.certify.wire_log import WireLog


class Step(NamedTuple):
    name: str
    judge: Callable[[WireLog], Verdict]
    instruction: str


STEPS = (
    Step("login", session.login, "Log in, and wait for Login Accepted."),
    Step("orders", messages.well_formed, "Enter an order in ENTER."),
    Step(
        "heartbeats",
        session.heartbeats,
        "Enter an order in IDLE. Send only heartbeats until it is Executed.",
    ),
    Step(
        "split-frames",
        session.split_frames,
        "Enter an order in SPLIT. On its Executed, cancel it.",
    ),
    Step(
        "reject",
        orders.reject,
        "Enter an order in HALT. On its Rejected, enter it again as a new order.",
    ),
    Step(
        "replace-chain",
        orders.replace_chain,
        "Enter an order in CHAIN. On its Executed, replace it, changing only the price. "
        "On Replaced, do that again. On the second Replaced, cancel it.",
    ),
    Step(
        "crossed-cancel",
        orders.crossed_cancel,
        "Enter an order in CROSS. On Accepted, cancel it. "
        "On its Executed, enter another in CROSS for the shares executed.",
    ),
    Step(
        "resume",
        recovery.resume,
        "Enter an order in GAP. When disconnected, log in again. Read until it is wholly executed.",
    ),
    Step(
        "lost-order",
        recovery.lost_order,
        "Enter an order in LOST. When disconnected, log in again and recover. Wait for Accepted.",
    ),
    Step(
        "lost-ack",
        recovery.lost_ack,
        "Enter an order in NOACK. When disconnected, log in again and recover. "
        "On Accepted, cancel it.",
    ),
    Step("tokens", messages.tokens, "Give each new order and Replace a new token or UserRefNum."),
)


def judge(record: WireLog) -> dict[str, Verdict]:
    return {step.name: step.judge(record) for step in STEPS}
