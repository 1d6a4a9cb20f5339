"""A design's fitted model, read in the units of the response."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.results import UNPUBLISHED
from simout.experiments.design import Factorial, Terms
from simout.stats.distributions.tails import f_tail
from simout.stats.experiments import least_squares as ls
from simout.stats.experiments.aliasing import Term, contrasts, term_columns
from simout.stats.intervals.interval import Interval, t_interval

# Pooling unequal variances costs coverage, and keeping equal ones apart only a little width.
_UNEQUAL = 0.05
# Under shared seeds unequal variances are the rule, and a test on a few blocks would miss them.
_ENOUGH_BLOCKS = 3

_UNREPLICATED = caveat(
    "unreplicated",
    "There are no more runs than things to estimate, so nothing shows the error and there is no "
    "interval. Replicate the design, or take the higher interactions as noise with --order.",
)
_FROM_INTERACTIONS = caveat(
    "pooled-interactions",
    "Nothing is replicated, so the error is judged from the interactions left out. If they are "
    "real, the intervals are too wide. Replicate the design to be sure.",
)
_UNEQUAL_VARIANCES = caveat(
    "unequal-variances",
    "The variances differ, so some pooled intervals may be too narrow. Use --method separate.",
)
_FEW_BLOCKS = caveat(
    "few-blocks",
    "With so few blocks all terms share one variance. If the blocks are shared seeds, the largest "
    "effects may vary more than that: make three or more replications.",
)
_NO_SPREAD = caveat(
    "constant",
    "An effect is the same in every replication, so its error cannot be estimated. Give each "
    "replication a seed of its own, unless this part of the output is not random.",
)


@dataclass(frozen=True)
class LevelMean:
    """The mean at one level, with equal weight on the levels of the other factors."""

    level: str
    n: int
    mean: float
    stderr: float
    lower: float
    upper: float
    step: Interval = field(default=Interval(math.nan), repr=False, metadata=UNPUBLISHED)
    """This mean less the one at the first level."""


@dataclass(frozen=True)
class TermEffect:
    interval: Interval
    test: ls.FTest
    p_value: float
    warnings: tuple[Caveat, ...]


@dataclass(frozen=True)
class DesignModel:
    design: Factorial
    terms: Terms
    fit: ls.Fit
    errors: ls.Errors
    level_errors: ls.Errors
    confidence: float
    warnings: tuple[Caveat, ...]

    @classmethod
    def of(cls, design: Factorial, terms: Terms, method: str, confidence: float) -> "DesignModel":
        fit = ls.least_squares(np.hstack(list(terms.columns.values())), design.grid)
        errors = ls.pooled_errors(fit)
        separate, p_equal = (fit.df and ls.separate_errors(fit)) or (None, 1.0)
        if separate is None and method == "separate":
            raise DataError(
                "--method separate needs two runs of every scenario, in different blocks if there "
                "are any. Make more runs, or use --method pooled."
            )
        warnings, blocks = [], len(fit.block_means)
        doubted = blocks >= _ENOUGH_BLOCKS or p_equal < _UNEQUAL
        if separate and (method == "separate" or (method == "auto" and doubted)):
            errors = separate
        elif p_equal < _UNEQUAL / 5:
            warnings.append(_UNEQUAL_VARIANCES)
        elif method == "auto" and blocks > 1 and design.replicated and len(terms.columns) > 1:
            warnings.append(_FEW_BLOCKS)
        if not fit.df:
            warnings.append(_UNREPLICATED)
        elif not design.replicated:
            warnings.append(_FROM_INTERACTIONS)
        level_errors = errors
        if blocks > 1:
            level_errors = separate or ls.with_random_blocks(fit, errors)
        return cls(design, terms, fit, errors, level_errors, confidence, tuple(warnings))

    @property
    def method(self) -> str:
        return "pooled" if self.errors.pooled else "separate"

    def effect(self, term: Term) -> TermEffect:
        rows, noise = self._rows(term), self.design.noise
        test = ls.f_test(self.fit, self.errors, rows)
        if flat := self._repeats or test.std <= noise:
            test = replace(test, stderr=0.0, f=math.nan, df=self.fit.df)
        interval = Interval(math.nan)
        if len(rows) == 1:
            # From level -1 to level +1 is twice the coefficient.
            slope, scale = float(rows[0] @ self.fit.coefficients), self.design.frame.scale
            estimate = 2 * slope * scale if abs(slope) > min(noise, self._resolution) else 0.0
            interval = self._interval(estimate, 2 * test.stderr * scale, test.df)
        p_value = f_tail(test.f, test.df_term, test.df)
        return TermEffect(interval, test, p_value, (_NO_SPREAD,) if flat else ())

    def level_means(self, term: Term) -> tuple[LevelMean, ...]:
        """The mean at each level, if the term is a factor with more than two."""
        design, frame = self.design, self.design.frame
        if len(term) > 1 or len(levels := design.levels[term[0]]) == 2:
            return ()
        rows = contrasts(len(levels)) @ self._rows(term)
        rows[:, -1] = 1.0
        counts = np.bincount(design.codes[:, term[0]], design.grid.counts.sum(axis=1))
        means: list[LevelMean] = []
        for level, n, row in zip(levels, counts, rows, strict=True):
            test = ls.f_test(self.fit, self.level_errors, row[None])
            mean = frame.value(row @ self.fit.coefficients)
            found = self._interval(mean, test.stderr * frame.scale, test.df)
            own = LevelMean(level, round(n), mean, found.stderr, found.lower, found.upper)
            means.append(replace(own, step=self._step(row - rows[0])) if means else own)
        return tuple(means)

    def cell_means(self, term: Term) -> dict[tuple[str, str], Interval]:
        """The mean at each pair of levels, if the term is an interaction of two factors."""
        parts = term[:1], term[1:], term
        if len(term) != 2 or any(part not in self.terms.columns for part in parts):
            return {}
        design, frame = self.design, self.design.frame
        sizes = list(map(len, design.levels))
        pairs = list(product(range(sizes[term[0]]), range(sizes[term[1]])))
        codes = np.zeros((len(pairs), len(sizes)), dtype=np.intp)
        codes[:, term] = pairs
        rows = np.sum([term_columns(codes, sizes, p) @ self._rows(p) for p in parts], axis=0)
        rows[:, -1] = 1.0
        means = {}
        for (first, second), row in zip(pairs, rows, strict=True):
            test = ls.f_test(self.fit, self.level_errors, row[None])
            mean = frame.value(row @ self.fit.coefficients)
            levels = design.levels[term[0]][first], design.levels[term[1]][second]
            means[levels] = t_interval(mean, test.stderr * frame.scale, test.df, self.confidence)
        return means

    def _step(self, contrast: Floats) -> Interval:
        test, scale = ls.f_test(self.fit, self.errors, contrast[None]), self.design.frame.scale
        estimate = float(contrast @ self.fit.coefficients) * scale
        return self._interval(estimate, test.stderr * scale, test.df)

    @cached_property
    def _repeats(self) -> bool:
        return self.fit.df > 0 and self.design.repeats_itself

    @cached_property
    def _resolution(self) -> float:
        """What solving the equations may leave of a coefficient that is 0."""
        return 1e-14 * float(np.abs(self.design.grid.means).max())

    @cached_property
    def _starts(self) -> dict[Term, int]:
        widths = [columns.shape[1] for columns in self.terms.columns.values()]
        return dict(zip(self.terms.columns, np.cumsum([0, *widths]).tolist(), strict=False))

    def _rows(self, term: Term) -> Floats:
        """They pick the term's coefficients."""
        width = self.terms.columns[term].shape[1]
        return np.eye(width, len(self.fit.coefficients), self._starts[term])

    def _interval(self, estimate: float, stderr: float, df: float) -> Interval:
        interval = t_interval(estimate, stderr, df, self.confidence)
        if math.isinf(estimate) or math.isinf(interval.lower) or math.isinf(interval.upper):
            raise DataError(
                "an effect is too large for a float. Record the output in larger units."
            )
        return interval
