"""An interval for a quantile of one correlated run, by Woodruff's inversion."""

import math
from dataclasses import replace

from simout.accumulators.cells import Trace
from simout.stats.steady.batch_means import SteadyState, steady_state
from simout.stats.steady.batches import FINEST, eventful_batches
from simout.stats.steady.verdict import ADVISED_MARGIN

# More than a probability needs: a run without long excursions moves q down, and so looks eventful.
_FEWEST_EXCURSIONS = 25


def quantile_levels(
    indicator: Trace,
    p: float,
    confidence: float,
    strict: Trace | None = None,
    period: float | None = None,
) -> tuple[float, float, SteadyState]:
    """The levels whose sample quantiles bound the p-quantile q, and the state behind them.

    `indicator` is the trace of x <= q, and `strict` that of x < q. They differ where q is an atom
    of discrete output, and then each speaks for its own side of it.
    """
    upper = steady_state(indicator, confidence, period)
    lower = upper if strict is None else steady_state(strict, confidence, period)
    # If more of the distribution lies beyond q than it seems, the true quantile is further out.
    # The error is taken as a ratio of tail areas, which is exact for an exponential tail.
    low = p / (1 + lower.interval.above / p)
    high = 1 - (1 - p) / (1 + upper.interval.below / (1 - p))
    # Where q is the least or the greatest value, one indicator is constant and says nothing.
    telling = [state for state in (upper, lower) if "constant" not in state.problems] or [upper]
    state = max(telling, key=lambda state: len(state.problems))
    excursions = max(
        eventful_batches(trace.means, FINEST) for trace in (indicator, strict or indicator)
    )
    if not state.problems and excursions < _FEWEST_EXCURSIONS:
        growth = ADVISED_MARGIN * _FEWEST_EXCURSIONS / excursions
        needed = math.ceil(growth * (indicator.length - state.unused) / period) if period else None
        state = replace(state, problems=("too-short",), growth=growth, periods_needed=needed)
    return min(low, p), max(high, p), state
