"""Find the factors that can be foretold from the others. Sobol's indices assume there are none."""

from typing import NamedTuple

import numpy as np
from scipy import special

from simout.stats.sensitivity.basis import Basis

_HARMLESS = 0.05
"""The share of a factor's variance that the others may account for."""
_FALSE_ALARMS = 0.002


class LinkedFactor(NamedTuple):
    """A factor that goes with others."""

    factor: int
    closest: int
    correlation: float
    """The multiple correlation with all the others."""


def strongest_dependence(basis: Basis) -> LinkedFactor | None:
    """Regress the plainest functions of each factor on those of the others."""
    n = len(basis.columns)
    plain = np.flatnonzero(basis.degrees <= (2 if n > 20 * len(basis.factors) else 1))
    owners, columns = basis.owners[plain], basis.columns[:, plain]
    # The tails of a skewed factor would pass for a correlation, so ranks stand in for them.
    for factor in np.unique(owners).tolist():
        if basis.factors[factor].is_numeric:
            own = np.flatnonzero(owners == factor)
            centred = basis.ranks[:, factor] - 0.5
            columns[:, own] = centred[:, None] ** np.arange(1, len(own) + 1)
    columns = (columns - columns.mean(axis=0)) / np.maximum(columns.std(axis=0), 1e-9)
    correlations = columns.T @ columns / n
    found = []
    for place, factor in enumerate(owners.tolist()):
        others = np.flatnonzero(owners != factor)
        if not 0 < (count := len(others)) < n - 1:
            continue
        links = correlations[place, others]
        among = correlations[np.ix_(others, others)] + 1e-9 * np.eye(count)
        share = min(float(links @ np.linalg.solve(among, links)), 1.0)
        p_value = special.betainc((n - 1 - count) / 2, count / 2, 1 - share)
        adjusted = 1 - (1 - share) * (n - 1) / (n - 1 - count)
        if adjusted > _HARMLESS and p_value < _FALSE_ALARMS / len(owners):
            closest = int(owners[others[np.abs(links).argmax()]])
            found.append(LinkedFactor(factor, closest, adjusted**0.5))
    return max(found, key=lambda one: one.correlation, default=None)
