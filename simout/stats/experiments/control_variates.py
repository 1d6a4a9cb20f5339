"""The regression of a response on controls, read at the controls' known means.

It works on correlations, so that the variables' units and magnitudes do not matter.
"""

import numpy as np

from simout.arrays import Floats
from simout.immutable import immutable

# A control with less than this share of its variance to itself is a mix of the others.
_REDUNDANT = 1e-10


@immutable
class Regression:
    slopes: Floats
    """The slopes, in standard deviations of the response for one of the control."""
    inflation: Floats
    """How many times the other controls multiply the variance of each slope."""
    shift: float
    """What to add to the response's mean, in its standard deviations."""
    leverage: float
    """The variance of the estimate, over that of a residual."""
    correlation: float
    """The correlation of the response with its best mix of the controls."""


def independent_controls(correlations: Floats) -> list[int]:
    """Each control that is not a linear function of those kept before it."""
    kept: list[int] = []
    for index in range(len(correlations)):
        shared = correlations[kept, index]
        explained = shared @ np.linalg.solve(correlations[np.ix_(kept, kept)], shared)
        if 1 - explained > _REDUNDANT:
            kept.append(index)
    return kept


def regression(correlations: Floats, misses: Floats, n: int) -> Regression:
    """The response comes first. `misses` are the controls' sample means less their known ones,
    in standard deviations.
    """
    inverse = np.linalg.inv(correlations[1:, 1:])
    slopes = inverse @ correlations[0, 1:]
    return Regression(
        slopes,
        np.diag(inverse),
        -float(slopes @ misses),
        1 / n + float(misses @ inverse @ misses) / (n - 1),
        float(np.sqrt(np.clip(slopes @ correlations[0, 1:], 0, 1))),
    )
