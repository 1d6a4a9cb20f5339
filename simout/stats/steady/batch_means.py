"""The automatic batch-means interval for the mean of one correlated run.

docs/steady-state.md gives the steps, and says which constants are tuned.
"""

import math
from dataclasses import replace

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval
from simout.stats.steady.batches import (
    FEWEST_BATCHES,
    FINE,
    FINEST,
    MIDDLE,
    MOST_BATCHES,
    batch_deviations,
    is_flat,
    lag1,
    positive_lag1,
    skewness,
    variance_of_mean,
)
from simout.stats.steady.long_memory import long_memory_inflation
from simout.stats.steady.stretch import Stretch
from simout.stats.steady.verdict import verdict

# A run that has missed the rare long excursion shows too little skew, as well as a low mean.
_SKEW_STRENGTH = 2.4
# The corrections fade only a little faster than the standard error, as this power of the length,
# because much of them makes up for variance that a short run fails to show.
_FADING = 0.6


@immutable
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
    """Any of "too-short", "correlated", "nonstationary" and "constant". None means reliable."""
    growth: float = 1.0
    """About how many times longer a too short or correlated run should be."""
    correction: float = 0.0
    """The part of the half-width that is there for skew, correlation and few batches."""
    period: float | None = None
    """The period of the cycle that was allowed for, in observations or time."""
    unused: float = 0
    """Observations, or time, before the first of the whole periods."""
    periods_needed: int | None = None
    """How many periods after the warm-up a too short or correlated run should have."""
    cells: float = math.inf
    """How many values were examined. In a long run, each is the mean of several observations."""


def steady_state(trace: Trace, confidence: float, period: float | None = None) -> SteadyState:
    """The interval for a trace of at least 2 cells whose warm-up is already removed.

    With a `period`, it is for the mean of the last whole periods, and batches are made of them.
    """
    stretch = Stretch.of(trace, period)
    batches = batch_deviations(stretch.units, whole_batches(stretch))
    return assess(stretch, confidence, variance_of_mean(batches), len(batches) - 1, len(batches))


def batch_count(cells: Floats) -> int:
    """Fewer and longer batches, the more correlated short ones are."""
    correlation = positive_lag1(cells, FINE)
    return min(max(round(MOST_BATCHES * (1 - correlation)), FEWEST_BATCHES), len(cells))


def whole_batches(stretch: Stretch) -> int:
    """The number of batches, where none may divide a period."""
    return min(batch_count(stretch.cells), len(stretch.units))


def inflation(cells: Floats, periods: float = math.inf) -> float:
    """The factor on the variance for correlation left between the batches.

    They are too few to show it themselves, so it is taken from shorter ones: half as long as
    the shortest that could be chosen, which with few `periods` is one period.
    """
    return 1 + 2 * positive_lag1(cells, math.ceil(min(MIDDLE, 2 * periods)))


def assess(
    stretch: Stretch, confidence: float, variance: float, df: float, batches: int
) -> SteadyState:
    """Turn any estimate of the variance of the mean into a corrected interval and a verdict."""
    cells = stretch.cells
    constant = SteadyState(
        Interval(stretch.mean, 0.0, 0.0, 0.0),
        df,
        batches,
        batch_size=stretch.length / batches,
        lag1=math.nan,
        problems=("constant",),
        period=stretch.period,
        unused=stretch.unused,
    )
    if is_flat(cells) or not variance:
        return constant
    short_memory = inflation(cells, stretch.periods if stretch.is_periodic else math.inf)
    stderr = math.sqrt(variance * max(short_memory, long_memory_inflation(cells, batches)))
    interval = leaning_interval(stretch.mean, stderr, df, confidence, cells)
    problems, growth = verdict(stretch)
    plain = critical_value(confidence, max(df, MOST_BATCHES - 1)) * math.sqrt(variance)
    return replace(
        constant,
        interval=interval,
        lag1=lag1(batch_deviations(stretch.units, batches)),
        problems=problems,
        growth=growth,
        cells=len(cells),
        correction=interval.half_width - plain,
        periods_needed=stretch.periods_after(growth) if growth > 1 else None,
    )


def leaning_interval(
    estimate: float, stderr: float, df: float, confidence: float, cells: Floats
) -> Interval:
    """Student's interval, with the side to which the cells are skewed made longer."""
    finest = batch_deviations(cells, FINEST)
    # Correlated batches count as fewer, which leaves their mean more skewed.
    skew_of_mean = skewness(finest) / math.sqrt(len(finest)) * (1 + 2 * max(lag1(finest), 0.0))
    t = critical_value(confidence, df)
    lean = _SKEW_STRENGTH * skew_of_mean * (2 * t * t + 1) / 6  # the Cornish-Fisher term
    return Interval(estimate, stderr, (t + max(-lean, 0)) * stderr, (t + max(lean, 0)) * stderr)


def length_factor(state: SteadyState, half_width: float) -> float:
    """How many times longer the run must be to reach `half_width`; below 1 if it has."""
    if not half_width > 0:
        return math.inf
    correction = state.correction / half_width
    plain = state.interval.half_width / half_width - correction
    # Solves plain / f ** 0.5 + correction / f ** _FADING = 1 for the root of f.
    root = plain + correction
    if not 0 < root < math.inf:
        return root
    for _ in range(12):
        root = plain + correction * root ** (1 - 2 * _FADING)
    return root * root
