"""What a step measured, and whether the venue or the generator failed to keep up."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from hdrh.histogram import HdrHistogram

from roundlot.tools.load.timeline import NEVER, Timeline

PERCENTILES = {"p50": 50.0, "p90": 90.0, "p99": 99.0, "p99.9": 99.9, "p99.99": 99.99, "max": 100.0}

_LONGEST_NS = 10**14
_POINTS_PER_NINE = 24
# Verdicts go by the median, which a growing queue moves and a passing stall does not.
_BEHIND_US = 1000
_BEHIND_SHARE = 0.025  # of the step's length: the median wait under an overload of 5%
_NOTICEABLE_US = 10


class Limit(StrEnum):
    VENUE = "venue"
    GENERATOR = "generator"
    REJECTS = "rejects"


class Latency:
    """An HDR histogram, good to three digits."""

    def __init__(self, values_ns: Iterable[int]) -> None:
        self._histogram = HdrHistogram(1, _LONGEST_NS, 3)
        for value_ns in values_ns:
            self._histogram.record_value(min(max(value_ns, 0), _LONGEST_NS))
        self.count: int = self._histogram.get_total_count()
        self.least_us: float = self._histogram.get_min_value() / 1e3 if self.count else 0
        found = self._at(list(PERCENTILES.values()))
        self.us = {name: found[p] for name, p in PERCENTILES.items() if found}

    @property
    def median_us(self) -> float:
        return self.us.get("p50", 0)

    def curve(self) -> list[tuple[float, float]]:
        """As far into the tail as there are orders to show it."""
        tails = [10 ** (-n / _POINTS_PER_NINE) for n in range(8 * _POINTS_PER_NINE)]
        found = self._at([100 - 100 * tail for tail in tails if tail * self.count >= 1])
        return sorted(found.items())

    def _at(self, percentiles: list[float]) -> dict[float, float]:
        if not self.count:
            return {}
        found = self._histogram.get_percentile_to_value_dict(percentiles)
        return {percentile: value_ns / 1e3 for percentile, value_ns in found.items()}


@dataclass
class Step:
    rate: int
    orders: int
    accepted: int
    rejects: dict[str | int, int]
    unanswered: int  # the unsent among them
    unsent: int
    answer_rate: float
    traded_shares: int
    ack: Latency
    lateness: Latency
    service: Latency  # order to ack, less the lateness
    feed: Latency | None
    unpublished: int
    blocked_ns: int = 0
    faults: list[str] = field(default_factory=list)
    left_behind: int = 0  # orders not known to be gone
    limit: Limit | None = None

    @property
    def rejected(self) -> int:
        return sum(self.rejects.values())

    @property
    def generator_behind(self) -> bool:
        return self.lateness.median_us > self._queued_us

    @property
    def _queued_us(self) -> float:
        return max(_BEHIND_US, _BEHIND_SHARE * 1e6 * self.orders / self.rate)

    @property
    def generator_from(self) -> str | None:
        """The first percentile of which a quarter or more is the generator's lateness."""
        for name, ack_us in self.ack.us.items():
            if self.lateness.us[name] >= max(ack_us / 4, _NOTICEABLE_US):
                return name
        return None

    def judge(self, unloaded_us: float | None = None) -> Limit | None:
        """`unloaded_us` is the venue's median at a lighter load, if that is known."""
        usual_us = self.service.least_us if unloaded_us is None else unloaded_us
        late_us, service_us = self.lateness.median_us, self.service.median_us
        if self.faults:
            return None
        if self.rejected * 100 > self.orders:
            return Limit.REJECTS
        venue_behind = self.unanswered or service_us > usual_us + self._queued_us
        if self.generator_behind and not (venue_behind and service_us > 10 * late_us):
            return Limit.GENERATOR
        return Limit.VENUE if venue_behind else None


def summarize(record: Timeline) -> Step:
    """What never happened to an order is charged as if it had at the end: the least it can be."""
    orders = range(record.orders)
    ready, accepted, published = record.ready_ns, record.accepted_ns, record.published_ns

    def timed() -> Iterable[int]:
        """A reject is quicker than an accept, so would flatter the figures."""
        return (order for order in orders if not record.rejected[order])

    def when(stamp_ns: int) -> int:
        return record.ended_ns if stamp_ns == NEVER else stamp_ns

    feed = None
    if record.has_feed:
        not_lost = (n for n in timed() if published[n] != NEVER or accepted[n] == NEVER)
        feed = Latency(when(published[n]) - record.due_ns(n) for n in not_lost)
    unanswered = record.orders - record.answered
    last_ns = record.ended_ns if unanswered else max(accepted, default=0)
    return Step(
        rate=record.rate,
        orders=record.orders,
        accepted=record.answered - sum(record.rejects.values()),
        rejects=record.rejects,
        unanswered=unanswered,
        unsent=record.orders - record.sent,
        answer_rate=record.answered * 1e9 / max(last_ns, record.due_ns(record.orders), 1),
        traded_shares=record.traded_shares,
        ack=Latency(when(accepted[n]) - record.due_ns(n) for n in timed()),
        lateness=Latency(when(ready[n]) - record.due_ns(n) for n in orders),
        service=Latency(when(accepted[n]) - ready[n] for n in timed() if ready[n] != NEVER),
        feed=feed,
        unpublished=len(record.unpublished),
    )
