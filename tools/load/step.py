"""A step's result gives its latencies, and whether the venue or the generator fell behind."""

from collections.abc import Iterable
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
    """Latencies are kept in an HDR histogram, good to three digits."""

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


class RateStep:
    """A step is a spell of orders at one rate, summed up from its timeline.

    What never happened to an order is charged as if it had at the end: the least it can be.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.rate, self.orders, self.rejects = timeline.rate, timeline.orders, timeline.rejects
        self.rejected = sum(self.rejects.values())
        self.accepted = timeline.answered - self.rejected
        self.unanswered = self.orders - timeline.answered  # the unsent among them
        self.unsent = self.orders - timeline.sent
        self.unpublished = len(timeline.unpublished)
        self.traded_shares = timeline.traded_shares
        self.blocked_ns = 0
        self.faults: list[str] = []
        self.left_behind = 0  # orders not known to be gone
        self.limit: Limit | None = None

        ready, accepted, published = timeline.ready_ns, timeline.accepted_ns, timeline.published_ns
        due_ns, orders = timeline.due_ns, range(self.orders)
        last_ns = timeline.ended_ns if self.unanswered else max(accepted, default=0)
        self.answer_rate = timeline.answered * 1e9 / max(last_ns, due_ns(self.orders), 1)

        def timed() -> Iterable[int]:
            """A reject is quicker than an accept, so would flatter the figures."""
            return (order for order in orders if not timeline.rejected[order])

        def when(stamp_ns: int) -> int:
            return timeline.ended_ns if stamp_ns == NEVER else stamp_ns

        self.ack = Latency(when(accepted[n]) - due_ns(n) for n in timed())
        self.lateness = Latency(when(ready[n]) - due_ns(n) for n in orders)
        # This is order to ack, less the lateness.
        self.service = Latency(when(accepted[n]) - ready[n] for n in timed() if ready[n] != NEVER)
        not_lost = (n for n in timed() if published[n] != NEVER or accepted[n] == NEVER)
        delays_ns = (when(published[n]) - due_ns(n) for n in not_lost)
        self.feed = Latency(delays_ns) if timeline.has_feed else None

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
