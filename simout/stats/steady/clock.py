"""Redraw a series of unevenly timed events in equal stretches of the clock."""

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats

_MOST_STRETCHES = 4096
_EVEN = 1e-3


def even_step(times: Floats) -> float | None:
    """The time from one stamp to the next, if it is always the same."""
    steps = np.diff(times)
    if not len(steps) or not (step := float(steps.mean())) > 0:
        return None
    return step if np.ptp(steps) <= _EVEN * step else None


def stretch_count(cells: int) -> int:
    return min(max(cells // 2, 2), _MOST_STRETCHES)


def on_the_clock(trace: Trace, times: Floats, start: float, end: float, count: int) -> Trace:
    """A trace in time with the same mean, and the same error of that mean.

    `times` are those at which the cells of `trace` begin. The mean of events is a ratio of their
    sum to their count, so each stretch gets the mean plus its own pull on that ratio. A busy hour
    thus weighs more than a quiet one, and an empty one nothing.
    """
    level = trace.mean
    pulls = np.append(trace.means - level, (trace.tail_mean - level) * trace.tail_share)
    reach = min(len(times), len(pulls))
    places = np.clip((times[:reach] - start) / (end - start) * count, 0, count - 1).astype(np.intp)
    sums = np.bincount(places, pulls[:reach], count)
    means = level + sums * (count * trace.size / trace.length)
    return Trace(means, means**2, (end - start) / count, trace.frame)
