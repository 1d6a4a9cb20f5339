"""Maximum likelihood from counts in narrow classes, so that the cost does not grow with n."""

from collections.abc import Callable

import numpy as np

from simout.arrays import Floats, Ints
from simout.stats.distributions.families import Distribution, Sketch

_CLASSES = 256
_LOCATIONS = ("low", "mode", "high", "loc", "mean")


def class_edges(sketch: Sketch) -> Floats:
    """The least and the greatest value get a class each, so that the support must reach them."""
    inner = sketch.sample[:: max(len(sketch.sample) // _CLASSES, 1)]
    distinct = np.unique([sketch.low, *inner, sketch.high])
    return np.concatenate([[-np.inf], distinct[:-1] / 2 + distinct[1:] / 2, [np.inf]])


def refined(
    start: Distribution, fixed: int, sketch: Sketch, edges: Floats, counts: Ints
) -> Distribution:
    """The first `fixed` parameters stay as they are."""

    def log_likelihood(trial: Distribution) -> float:
        shares = np.nan_to_num(np.diff(trial.cdf(edges)))
        low, high = trial.support
        impossible = 1e3 * ((sketch.low < low) + (sketch.high > high)) * counts.sum()
        return float(counts @ np.log(np.maximum(shares, 1e-300)) - impossible)

    return maximised(start, fixed, sketch.std, log_likelihood)


def maximised(
    start: Distribution, fixed: int, spread: float, log_likelihood: Callable[[Distribution], float]
) -> Distribution:
    """By Nelder and Mead's search. `spread` is that of the data."""
    from scipy.optimize import minimize

    family, origin = start.family, np.array(start.parameters[fixed:])
    locations = np.isin(family.parameters[fixed:], _LOCATIONS)
    units = np.where(locations, spread, np.where(origin == 0, 1.0, np.abs(origin)))

    def moved(steps: Floats) -> Distribution:
        return Distribution(family, (*start.parameters[:fixed], *(origin + steps * units).tolist()))

    def cost(steps: Floats) -> float:
        return min(-log_likelihood(trial), 1e300) if (trial := moved(steps)).valid else 1e300

    steps = np.zeros(len(origin))
    # The simplex can collapse early, and a second one from where it ended mends that.
    for size in (0.1, -0.02):
        simplex = steps + size * np.eye(len(steps) + 1, len(steps), -1)
        options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-3}
        steps = minimize(cost, steps, method="Nelder-Mead", options=options).x
    return moved(steps)
