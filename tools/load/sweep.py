"""A sweep finds the venue's knee: it doubles the rate until that fails, then halves the gap."""

from collections.abc import Callable
from dataclasses import dataclass, field

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.load.step import Limit, RateStep

_HALVINGS = 3


@dataclass
class RateSweep:
    steps: list[RateStep] = field(default_factory=list)  # in the order run
    held: RateStep | None = None  # the fastest that nothing limited
    failed: RateStep | None = None  # the slowest that something did
    finished: bool = False

    @property
    def knee(self) -> int | None:
        """Only the venue has a knee, and only a rate that held can show where."""
        if self.finished and self.held and self.failed and self.failed.limit is Limit.VENUE:
            return self.held.rate
        return None


def sweep(
    measure: Callable[[int], RateStep],
    rate: int,
    max_rate: int,
    stopped: Callable[[], bool],
    show: Callable[[RateStep], None],
) -> RateSweep:
    found = RateSweep()
    halvings = 0
    while True:
        for _ in range(2):  # one bad moment on the machine is not a limit
            try:
                step = measure(rate)
            except VenueError as error:
                if not found.steps:
                    raise
                found.steps[-1].faults.append(str(error))  # the steps so far are still reported
                return found
            held = [each.service.median_us for each in found.steps if not each.limit]
            step.limit = step.judge(min(held, default=None))
            found.steps.append(step)
            show(step)
            if stopped() or step.faults or step.left_behind:
                return found
            if not step.limit:
                found.held = step
                break
        else:
            found.failed = step
        if not found.failed and rate < max_rate:
            rate = min(2 * rate, max_rate)
        elif found.held and found.failed and halvings < _HALVINGS:
            rate = (found.held.rate + found.failed.rate) // 2
            halvings += 1
        else:
            found.finished = True
            return found
