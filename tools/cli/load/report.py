"""A step or a sweep is reported as a table, as JSON, and as curves to plot."""

from collections.abc import Iterator
from typing import Any

from roundlot.protocol import rejects
from roundlot.tools.load import generator
from roundlot.tools.load.step import PERCENTILES, Latency, Limit, RateStep
from roundlot.tools.load.sweep import RateSweep
from roundlot.tools.support.plot import Curve
from roundlot.tools.support.plural import counted

SWEEP_HEADING = (
    f"{'orders/s':>10}{'answered/s':>12}"
    + "".join(f"{name:>11}" for name in ("ack p50", "ack p99", "feed p99", "late p99"))
    + "  limit"
)
_UNCOMPILED = generator.__file__.endswith(".py")
_ADVICE = "give it a core of its own" + ", and install with a C compiler" * _UNCOMPILED


def as_json(step: RateStep) -> dict[str, Any]:
    return {
        "rate": step.rate,
        "answer_rate": round(step.answer_rate, 1),
        "orders": step.orders,
        "accepted": step.accepted,
        "rejected": [
            {"code": code, "reason": rejects.words_for(code), "orders": count}
            for code, count in step.rejects.items()
        ],
        "unanswered": step.unanswered,
        "unsent": step.unsent,
        "missing_from_feed": step.unpublished if step.feed else None,
        "traded_shares": step.traded_shares,
        "left_behind": step.left_behind,
        "ack_us": step.ack.us or None,
        "feed_us": (step.feed and step.feed.us) or None,
        "lateness_us": step.lateness.us or None,
        "back_pressure_us": step.blocked_ns / 1e3,
        "limit": step.limit,
        "generator_from": step.generator_from,
    }


def step_lines(step: RateStep) -> Iterator[str]:
    yield (
        f"{counted(step.orders, 'order')}: {step.accepted:,} accepted, {step.rejected:,} rejected, "
        f"{step.unanswered:,} unanswered; {step.answer_rate:,.0f} answers a second."
    )
    if step.ack.count:
        yield f"\n{'µs':<18}" + "".join(f"{name:>10}" for name in PERCENTILES)
        for name, latency in _measured(step).items():
            yield f"{name:<18}" + "".join(f" {_us(latency, p):>9}" for p in PERCENTILES)
        yield ""
    yield from _notes(step)
    if step.limit is Limit.GENERATOR:
        yield f"The load generator was the limit, so this is no measure of the venue: {_ADVICE}."
    elif step.generator_from:
        yield f"At {step.generator_from}, a quarter or more of the time is the generator's own."
    if step.limit is Limit.VENUE:
        yield "The venue did not keep up." + " Nor did the generator." * step.generator_behind


def sweep_row(step: RateStep) -> str:
    cells = [(step.ack, "p50"), (step.ack, "p99"), (step.feed, "p99"), (step.lateness, "p99")]
    times = "".join(f" {_us(*cell):>10}" for cell in cells)
    return f"{step.rate:>10,}{step.answer_rate:>12,.0f}{times}  {step.limit or ''}".rstrip()


def sweep_lines(found: RateSweep) -> Iterator[str]:
    yield ""
    yield _conclusion(found)
    for step in found.steps:
        yield from (f"At {step.rate:,} a second: {note}" for note in _notes(step))


def step_curves(step: RateStep) -> dict[str, Curve]:
    return {name: latency.curve() for name, latency in _measured(step).items()}


def sweep_curves(found: RateSweep) -> dict[str, Curve]:
    last_tries = {step.rate: step for step in found.steps}
    return {
        f"{rate:,}/s" + f" (limit: {step.limit})" * bool(step.limit): step.ack.curve()
        for rate, step in sorted(last_tries.items())
    }


def _conclusion(found: RateSweep) -> str:
    held, failed = found.held, found.failed
    if not found.finished:
        return "No knee: the sweep was cut short."
    if failed is None:
        return f"No knee up to {found.steps[-1].rate:,} orders a second."
    at = f"at {failed.rate:,} orders a second"
    if found.knee:
        return f"The knee is at {found.knee:,} orders a second; the venue fell behind {at}."
    if failed.limit is Limit.VENUE:
        return f"No knee: the venue was already behind {at}; start from a lower --rate."
    cause = f"the load generator was the limit {at}; {_ADVICE}"
    if failed.limit is Limit.REJECTS:
        cause = f"the venue rejected orders {at}"
    return f"No knee: {cause}." + (f" The venue held {held.rate:,}." if held else "")


def _notes(step: RateStep) -> Iterator[str]:
    for code, count in sorted(step.rejects.items(), key=lambda item: -item[1]):
        shown = f"0x{code:02X}" if isinstance(code, int) else repr(code)
        yield f"{count:,} rejected: {rejects.words_for(code)} (code {shown})."
    if step.unanswered:
        unsent = f" ({step.unsent:,} never sent)" * bool(step.unsent)
        yield f"{step.unanswered:,} unanswered{unsent}, each counted with its wait to the end."
    if step.blocked_ns:
        yield f"Back-pressure kept a socket full for {step.blocked_ns / 1e6:,.1f} ms."
    if step.unpublished:
        advice = "; check --feed and --interface" * (step.unpublished == step.accepted)
        yield f"{step.unpublished:,} accepted but not seen on the feed{advice}."
    if step.traded_shares:
        yield f"{step.traded_shares:,} shares traded; choose a --price under every offer."


def _measured(step: RateStep) -> dict[str, Latency]:
    every = {"order to ack": step.ack, "order to feed": step.feed, "generator late": step.lateness}
    return {name: latency for name, latency in every.items() if latency and latency.count}


def _us(latency: Latency | None, percentile: str) -> str:
    if latency is None or not latency.count:
        return "-"
    us = latency.us[percentile]
    return f"{us:.1f}" if us < 100 else f"{us:,.0f}"
