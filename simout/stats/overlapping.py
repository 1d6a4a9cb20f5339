"""Overlapping batch means (Meketon and Schmeiser)."""

from simout.accumulators.cells import Trace
from simout.stats.batches import moving_sums
from simout.stats.steady_state import SteadyState, assess, batch_count


def overlapping(trace: Trace, confidence: float, batch_cells: int | None = None) -> SteadyState:
    n = len(trace.means)
    m = max(min(batch_cells or n // batch_count(trace.means), n // 2), 1)
    means = moving_sums(trace.means - trace.means.mean(), m) / m
    variance = m * float(means @ means) / (len(means) * (n - m))
    return assess(trace, confidence, variance, 1.5 * (n / m - 1), n // m)
