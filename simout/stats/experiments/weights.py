"""How evenly an estimate rests on its weighted terms."""

import math

import numpy as np

from simout.accumulators.moments import Moments
from simout.arrays import Floats

_FEWEST_IN_TAIL = 10


def effective_size(weights: Moments) -> float:
    """Kish's (sum w)^2 / sum(w^2): the equal weights that would give the same variance."""
    if not weights.mean:
        return 0.0
    cv = weights.std / weights.mean if weights.n > 1 else 0.0
    return weights.n / (1 + cv * cv * (weights.n - 1) / weights.n)


class Largest:
    """The largest of `n` terms, as many as show their tail."""

    def __init__(self, n: int) -> None:
        self._count = min(n // 5, round(3 * math.sqrt(n))) + 1
        self._terms: Floats = np.empty(0)

    def add(self, terms: Floats) -> None:
        self._terms = np.sort(np.concatenate([self._terms, terms[terms > 0]]))[-self._count :]

    def tail_index(self) -> float:
        """The shape of a generalised Pareto tail, by the moment estimator of Dekkers and others.

        Hill's estimator alone is never negative, and would take a bounded tail for a heavy one.
        """
        if len(self._terms) <= _FEWEST_IN_TAIL:
            return math.nan
        logs = np.log(self._terms[1:]) - math.log(self._terms[0])
        hill, spread = float(logs.mean()), float(logs.var())
        return min(hill, hill + 0.5 - hill * hill / (2 * spread)) if spread else math.nan
