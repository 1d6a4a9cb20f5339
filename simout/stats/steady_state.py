"""The automatic batch-means interval for the mean of one correlated run, and its verdict."""

import math
from dataclasses import dataclass

from simout.accumulators.cells import Trace
from simout.stats.batches import (
    batch_deviations,
    effective_size,
    is_flat,
    lag1,
    skewness,
    variance_of_mean,
)
from simout.stats.distributions import critical_value
from simout.stats.drift import drifts
from simout.stats.interval import Interval

BATCHES = 12


@dataclass(frozen=True)
class SteadyState:
    """An interval in the units of the trace, and whether to trust it."""

    interval: Interval
    df: float
    batches: int
    batch_size: float
    """Observations or, for a time average, time."""
    lag1: float
    """The correlation of neighbouring batch means."""
    problems: tuple[str, ...] = ()
    """Of "too-short", "correlated", "nonstationary" and "constant". Empty means reliable."""
    growth: float = 1.0
    """About how many times longer a run that is too short should be."""


def steady_state(trace: Trace, confidence: float) -> SteadyState:
    """The interval for a trace whose warm-up is already removed."""
    batches = batch_deviations(trace.means, BATCHES)
    return assess(trace, confidence, variance_of_mean(batches), len(batches) - 1, len(batches))


def assess(trace: Trace, confidence: float, variance: float, df: float, count: int) -> SteadyState:
    size = trace.length / count
    if is_flat(trace.means):
        return SteadyState(
            Interval(trace.mean, 0.0, 0.0, 0.0), df, count, size, math.nan, ("constant",)
        )
    fine = batch_deviations(trace.means, 48)
    stderr = math.sqrt(variance * (1 + max(lag1(fine), 0.0)))
    side = critical_value(confidence, df) * stderr
    lean = 2.5 * skewness(fine) / math.sqrt(len(fine))
    interval = Interval(trace.mean, stderr, side * (1 + max(-lean, 0)), side * (1 + max(lean, 0)))
    growth = max(40 / max(effective_size(trace, stderr), 1.0), 48 / len(trace.means), 1.0)
    problems = ("too-short",) * (growth > 1) + ("nonstationary",) * drifts(trace.means)
    correlation = lag1(batch_deviations(trace.means, count))
    return SteadyState(interval, df, count, size, correlation, problems, growth)


def length_factor(state: SteadyState, half_width: float) -> float:
    """How many times longer the run must be to reach `half_width`; below 1 if it has."""
    return (state.interval.half_width / half_width) ** 2 if half_width > 0 else math.inf
