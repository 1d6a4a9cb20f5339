"""Fit several distributions to the same values, and order them by Schwarz's criterion (BIC)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simout.accumulators.moments import Moments
from simout.accumulators.spool import Spool
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.experiments import fitting
from simout.immutable import immutable
from simout.stats.distributions.anderson import AndersonTest, anderson_edges, anderson_test
from simout.stats.distributions.families import FAMILIES, Distribution, Sketch
from simout.stats.distributions.grouped_likelihood import maximised
from simout.wording import counted, listed

CONTINUOUS = ("exponential", "gamma", "weibull", "lognormal", "normal", "uniform", "triangular")
WHOLE = ("poisson", "geometric", "integers")
_FEWEST, _ENOUGH = 5, 20
_CLEAR_LEAD = 6.0
"""In BIC. It stands for odds of 20 to 1."""
_MOST_FITTED_EXACTLY = 20_000


@immutable
class Candidate:
    """One distribution in a ranking. One that cannot give the values has no likelihood."""

    given: Distribution
    fitted: Distribution
    log_likelihood: float = math.nan
    bic: float = math.nan
    test: AndersonTest = AndersonTest(math.nan, 0.0)
    outside: int = 0


class Ranking:
    """The candidates for one sample, the best first."""

    def __init__(self, values: Spool, moments: Moments, named: Sequence[Distribution]) -> None:
        if values.n < _FEWEST or moments.constant:
            what = "do not vary" if values.n >= _FEWEST else "are too few"
            raise DataError(f"the values {what}, so they show no distribution. Record more.")
        self._values, self.sketch = values, fitting.sketch_of(values, moments)
        self._step = _step_of(self.sketch)
        is_whole = self._step == 1 and self.sketch.low.is_integer()
        # Those on whole numbers come first, and so win a tie with one that only rounds to them.
        usual = [Distribution(FAMILIES[name], ()) for name in WHOLE * is_whole + CONTINUOUS]
        tried = [self._candidate(given) for given in named or usual]
        possible = sorted((c for c in tried if math.isfinite(c.bic)), key=lambda c: round(c.bic, 4))
        impossible = [c for c in tried if not math.isfinite(c.bic)]
        names = listed((c.given.family.name for c in impossible), 8)
        span = f"values from {self.sketch.low:.6g} to {self.sketch.high:.6g}"
        if not possible:
            raise DataError(f"{names} cannot give these {span}. Name others, or only --rank.")
        self.candidates = possible + (impossible if named else [])
        self.leaders = [c for c in possible if c.bic < possible[0].bic + _CLEAR_LEAD]
        self.notes = [f"Not ranked, since they cannot give {span}: {names}."] * bool(
            impossible and not named
        )
        if self._step > self.sketch.std / 100 and not possible[0].fitted.discrete:
            self.notes.append(f"The values are taken as rounded to steps of {self._step:.6g}.")

    def doubts(self, confidence: float) -> Iterator[Caveat]:
        best, n = self.candidates[0], self._values.n
        if n < _ENOUGH:
            message = f"{counted(n, 'value')} are too few to choose by. Record {_ENOUGH} or more."
            yield caveat("too-short", message)
        elif math.isnan(best.test.p_value):
            message = "The values have too few levels to test a fit. Draw from their frequencies."
            yield caveat("too-short", message)
        elif all(c.test.p_value < 1 - confidence for c in self.leaders):
            yield caveat(
                "no-fit",
                f"None of these fits: even the {best.fitted.family.name} is off by "
                f"{100 * best.test.distance:.2g} percentage points in the share of values below "
                "some point. If that matters, split a mixture with --by, or draw from the data "
                "themselves, as `simout run --resample` does.",
            )
        elif len(self.leaders) > 1:
            yield caveat(
                "close-fits",
                f"These {counted(n, 'value')} cannot tell "
                f"{listed(c.fitted.family.name for c in self.leaders)} apart. If the answer may "
                "depend on the tail, run the model with each, or record more values.",
            )
        if (below := best.fitted.cdf(np.array([-1e-300]))[0]) > 0.001 and self.sketch.low >= 0:
            yield caveat(
                "outside-support",
                f"No value is negative, but {below:.1%} of the draws from this "
                f"{best.fitted.family.name} distribution are. Cut them off, or take the next one.",
            )

    def _candidate(self, given: Distribution) -> Candidate:
        values, family = self._values, given.family
        free = len(family.parameters) - len(given.parameters)
        fitted = self._fitted(given) if free else given
        if not fitted.valid:
            outside = sum(int(np.count_nonzero(x < 0)) for x in values.blocks())
            return Candidate(given, fitted, outside=outside)
        log_likelihood, outside = 0.0, 0
        for block in values.blocks():
            logs = fitted.log_likelihoods(block, self._step)
            log_likelihood += float(logs.sum())
            outside += int(np.count_nonzero(~np.isfinite(logs)))
        if outside:
            return Candidate(given, fitted, outside=outside)
        edges = anderson_edges(fitted, values.n, self._step, self.sketch.low)
        counts = fitting.class_counts(values, np.array([-np.inf, *edges, np.inf]))
        # Extremes come so close to the true ends that they use up no freedom.
        test = anderson_test(fitted, 0 if family.ends_only else free, edges, counts)
        bic = free * math.log(values.n) - 2 * log_likelihood
        return Candidate(given, fitted, log_likelihood, bic, test)

    def _fitted(self, given: Distribution) -> Distribution:
        """By maximum likelihood. It is not valid if the family cannot give such values."""
        family, fixed, sketch = given.family, len(given.parameters), self.sketch
        if family.ends_only and not given.discrete:
            sketch = replace(
                sketch, low=sketch.low - self._step / 2, high=sketch.high + self._step / 2
            )
        if sketch.low == 0:  # Rounding made it so, and it has no logarithm to start from.
            logs = np.log(np.maximum(sketch.sample, self._step / 4))
            sketch = replace(sketch, logs=lambda: (float(logs.mean()), float(logs.std())))
        unknown = (math.nan,) * (len(family.parameters) - fixed)
        try:
            if family.ends_only or given.discrete or self._values.n > _MOST_FITTED_EXACTLY:
                return fitting.estimated(given, sketch, self._values)
            free = family.estimate(sketch, *given.parameters)[fixed:]
        except DataError:
            return Distribution(family, given.parameters + unknown)
        start = Distribution(family, (*given.parameters, *map(float, free)))
        points, counts = np.unique(next(self._values.blocks()), return_counts=True)

        def log_likelihood(trial: Distribution) -> float:
            found = float(counts @ trial.log_likelihoods(points, self._step))
            return found if math.isfinite(found) else -math.inf

        if not start.valid or (sketch.low < start.support[0] == 0):
            return Distribution(family, given.parameters + unknown)
        return maximised(start, fixed, sketch.std, log_likelihood)


def _step_of(sketch: Sketch) -> float:
    """The step to which the values are rounded, or 0 if nothing shows one."""
    steps = np.diff(sketch.sample)
    if (steps.all() and sketch.low != 0) or not steps.any():
        return 0.0 if steps.any() else sketch.high - sketch.low
    return float(f"{steps[steps > 0].min():.6g}")
