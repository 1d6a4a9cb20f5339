"""An interval for a quantile of one correlated run, by Woodruff's inversion."""

from dataclasses import replace

from simout.accumulators.cells import Trace
from simout.stats.steady_state import SteadyState, steady_state


def quantile_levels(
    indicator: Trace, p: float, confidence: float, strict: Trace | None = None
) -> tuple[float, float, SteadyState]:
    """The levels whose sample quantiles bound the p-quantile q, and the state behind them.

    `indicator` is the trace of x <= q, and `strict` that of x < q. They differ where q is an atom
    of discrete output, and then each speaks for its own side of it.
    """
    upper = steady_state(indicator, confidence)
    lower = upper if strict is None else steady_state(strict, confidence)
    # If less of the distribution lies under q than it seems, the true quantile is higher.
    low, high = p - lower.interval.above, p + upper.interval.below
    # Where q is the least or the greatest value, one indicator is constant and says nothing.
    telling = [state for state in (upper, lower) if "constant" not in state.problems] or [upper]
    state = max(telling, key=lambda state: len(state.problems))
    if not state.problems and (low <= 0 or high >= 1):
        state = replace(state, problems=("too-short",), growth=2.0)
    return max(low, 0.0), min(high, 1.0), state
