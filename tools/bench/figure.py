"""A figure is a measurement, with what it is compared to and what it should reach."""

from dataclasses import dataclass, field
from statistics import median
from typing import Any

RATE = "msg/s"


@dataclass(frozen=True)
class Figure:
    """A figure is the median of its runs. With a baseline, its target bounds the ratio."""

    name: str
    unit: str
    runs: list[float]
    baseline: str = ""
    baseline_runs: list[float] = field(default_factory=list)  # none, if it is not installed
    at_least: float | None = None
    at_most: float | None = None
    detail: dict[str, Any] = field(default_factory=dict)  # only for the JSON

    @property
    def value(self) -> float:
        return median(self.runs)

    @property
    def baseline_value(self) -> float | None:
        return median(self.baseline_runs) if self.baseline_runs else None

    @property
    def ratio(self) -> float | None:
        return self.value / self.baseline_value if self.baseline_value else None

    @property
    def met(self) -> bool | None:
        judged = self.ratio if self.baseline else self.value
        if judged is None:
            return None
        if self.at_least is not None:
            return judged >= self.at_least
        return None if self.at_most is None else judged <= self.at_most
