"""An interval for a quantile of one correlated run, by Woodruff's inversion."""

from simout.accumulators.cells import Trace
from simout.stats.steady_state import SteadyState, steady_state


def quantile_levels(
    indicator: Trace, p: float, confidence: float
) -> tuple[float, float, SteadyState]:
    """The levels whose sample quantiles bound the p-quantile, and the state of the indicator."""
    state = steady_state(indicator, confidence)
    return max(p - state.interval.above, 0.0), min(p + state.interval.below, 1.0), state
