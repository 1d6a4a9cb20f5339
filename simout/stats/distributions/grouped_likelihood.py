"""Maximum likelihood from counts in narrow classes, so that the cost does not grow with n."""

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
    from scipy.optimize import minimize

    family, origin = start.family, np.array(start.parameters[fixed:])
    locations = np.isin(family.parameters[fixed:], _LOCATIONS)
    units = np.where(locations, sketch.std, np.where(origin == 0, 1.0, np.abs(origin)))

    def moved(steps: Floats) -> Distribution:
        return Distribution(family, (*start.parameters[:fixed], *(origin + steps * units).tolist()))

    def cost(steps: Floats) -> float:
        if not (trial := moved(steps)).valid:
            return 1e300
        shares = np.nan_to_num(np.diff(trial.cdf(edges)))
        low, high = trial.support
        impossible = 1e3 * ((sketch.low < low) + (sketch.high > high)) * counts.sum()
        return float(impossible - counts @ np.log(np.maximum(shares, 1e-300)))

    steps = np.zeros(len(origin))
    # The simplex can collapse early, and a second one from where it ended mends that.
    for size in (0.1, -0.02):
        simplex = steps + size * np.eye(len(steps) + 1, len(steps), -1)
        options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-3}
        steps = minimize(cost, steps, method="Nelder-Mead", options=options).x
    return moved(steps)
