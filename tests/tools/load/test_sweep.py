from types import SimpleNamespace

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.cli.load import report
from roundlot.tools.load.step import RateStep
from roundlot.tools.load.sweep import sweep
from roundlot.tools.load.timeline import Timeline


def latency(us):
    return SimpleNamespace(median_us=us, least_us=20)


def run(venue=10**9, generator=10**9, noisy=(), gone_at=None, stopped=lambda: False):
    """Each is the most orders a second that it can manage. `noisy` rates fail once."""
    noisy = set(noisy)

    def measure(rate):
        if rate == gone_at:
            raise VenueError("gone")
        behind = min(rate, generator) > venue or rate in noisy
        noisy.discard(rate)
        late, service = (
            latency(50_000 if rate > generator else 1),
            latency(90_000 if behind else 30),
        )
        step = RateStep(Timeline(rate, 0, b"AAPL    ", 10_000))
        step.orders, step.lateness, step.service = rate, late, service
        return step

    found = sweep(measure, 1000, 20_000, stopped, lambda step: None)
    return found, list(report.sweep_lines(found))[1]


def test_it_doubles_then_halves_the_gap():
    found, conclusion = run(venue=5700, noisy=[2000])
    rates = [1000, 2000, 2000, 4000, 8000, 8000, 6000, 6000, 5000, 5500]
    assert [step.rate for step in found.steps] == rates
    assert found.knee == 5500
    assert conclusion.startswith("The knee is at 5,500 orders a second")


def test_the_generators_limit_is_no_knee():
    found, conclusion = run(generator=5700)
    assert found.knee is None
    assert conclusion.startswith("No knee: the load generator was the limit at 6,000")


def test_a_knee_just_under_the_generators_limit_is_found():
    assert run(venue=5200, generator=7000)[0].knee == 5000


def test_nor_is_either_end_of_the_range():
    assert run()[1] == "No knee up to 20,000 orders a second."
    assert "already behind at 1,000" in run(venue=10)[1]


def test_a_sweep_cut_short_keeps_its_steps():
    found, conclusion = run(gone_at=4000)
    assert [(step.rate, step.faults) for step in found.steps] == [(1000, []), (2000, ["gone"])]
    assert conclusion == run(stopped=lambda: True)[1] == "No knee: the sweep was cut short."
