"""The regenerative method: a ratio of means over independent cycles."""

import math

from simout.accumulators.cycles import Cycles
from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.intervals.interval import Interval
from simout.stats.steady.batch_means import leaning_interval
from simout.stats.steady.batches import (
    FINE,
    batch_deviations,
    is_correlated,
    is_flat,
    variance_of_mean,
)
from simout.stats.steady.drift import drifts
from simout.working import jot

_FEWEST_CYCLES = 80


@immutable
class Regenerative:
    interval: Interval
    """The interval is in the units of the data."""
    cycles: int
    unused: float
    """Observations, or time, before the first cycle and after the last complete one."""
    problems: tuple[str, ...] = ()


def regenerative(cycles: Cycles, confidence: float) -> Regenerative:
    """The textbook estimate and standard error, in an interval that allows for skew."""
    areas, lengths = cycles.groups()
    used = float(lengths.sum())
    unused = cycles.length - used
    if cycles.count < 2 or not used:
        estimate = cycles.frame.value(cycles.mean)
        return Regenerative(Interval(estimate), cycles.count, unused, ("too-short",))
    ratio = float(areas.sum()) / used
    estimate = cycles.frame.value(ratio)
    residuals = (areas - ratio * lengths) / lengths.mean()
    if is_flat(areas[lengths > 0] / lengths[lengths > 0]):
        return Regenerative(Interval(estimate, 0.0, 0.0, 0.0), cycles.count, unused, ("constant",))
    stderr = math.sqrt(variance_of_mean(residuals)) * cycles.frame.scale
    interval = leaning_interval(estimate, stderr, len(areas) - 1, confidence, residuals)
    jot(cycle_df=len(areas) - 1)
    shares = lengths / used
    checks = {
        # A few long cycles can hold most of a run, so they are counted by their share of it.
        "too-short": 1 / float(shares @ shares) < _FEWEST_CYCLES or unused > used,
        "correlated": _are_correlated(residuals),
        "nonstationary": drifts(residuals),
    }
    problems = tuple(problem for problem, found in checks.items() if found)
    return Regenerative(interval, cycles.count, unused, problems)


def _are_correlated(residuals: Floats) -> bool:
    """True when the series remembers its past across the value, so it does not regenerate there."""
    batchings = (batch_deviations(residuals, count) for count in (FINE, len(residuals)))
    return any(map(is_correlated, batchings))
