"""Seeded choices."""

from random import Random


def chance(seed: int, where: str, sequence: int) -> Random:
    """One for each packet, so that its fate does not depend on heartbeats or restarts before it."""
    return Random(f"{seed} {where} {sequence}")
