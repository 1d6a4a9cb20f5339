"""The regenerative method: a ratio of means over independent cycles."""

import math
from dataclasses import dataclass

from simout.accumulators.cycles import Cycles
from simout.stats.batches import variance_of_mean
from simout.stats.interval import Interval, t_interval


@dataclass(frozen=True)
class Regenerative:
    interval: Interval
    """In the units of the data."""
    cycles: int
    unused: float
    """Observations, or time, before the first cycle and after the last complete one."""
    problems: tuple[str, ...] = ()


def regenerative(cycles: Cycles, confidence: float) -> Regenerative:
    areas, lengths = cycles.groups()
    used = float(lengths.sum())
    unused = cycles.length - used
    if cycles.count < 2 or not used:
        estimate = cycles.frame.value(cycles.mean)
        return Regenerative(Interval(estimate), cycles.count, unused, ("too-short",))
    ratio = float(areas.sum()) / used
    residuals = (areas - ratio * lengths) / lengths.mean()
    stderr = math.sqrt(variance_of_mean(residuals)) * cycles.frame.scale
    interval = t_interval(cycles.frame.value(ratio), stderr, len(areas) - 1, confidence)
    return Regenerative(interval, cycles.count, unused, ("too-short",) * (cycles.count < 30))
