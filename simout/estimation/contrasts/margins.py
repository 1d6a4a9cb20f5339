"""How far apart two systems may seem by chance, for every pair in a contest."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from simout.accumulators.comoments import CoMoments
from simout.accumulators.moments import ROUNDING, Moments
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks import degenerate
from simout.estimation.checks.independence import correlated_samples
from simout.estimation.contrasts.choice import contrast
from simout.estimation.contrasts.independent import one_of_each_code
from simout.estimation.contrasts.matching import incomplete, matched, side_by_side
from simout.estimation.designs.units import Units
from simout.estimation.results import Unit
from simout.estimation.samples import Sample
from simout.immutable import immutable
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.distributions.tails import t_quantile
from simout.stats.intervals.best import difference_stds, one_sided_level, skewed_together
from simout.stats.intervals.guard import Lean
from simout.stats.intervals.rinott import rinott_constant
from simout.wording import counted, quoted

MOST_SYSTEMS = 3000
MOST_PAIR_BY_PAIR = 100
# If some runs are too short, the calm ones among them may only have missed their tails. The choice
# is then marked, and only a system that lies this many margins behind is ruled out.
_DISTRUST = 4
_SKEWED = caveat(
    "skewed",
    "The results are skewed, so the margins were lengthened towards the tail. A count of further "
    "runs assumes normal results, and is likely too small: ask again once they are made.",
)


@immutable
class Margins:
    """In each matrix, row i and column j are about the estimate of system i less that of j."""

    method: str
    unit: Unit
    counts: Floats
    values: Floats
    leads: Floats
    stderrs: Floats
    above: Floats
    """How much higher than its estimate a difference may be. NaN rules nothing out."""
    warnings: tuple[Caveat, ...]
    textbook: Floats | None = None
    """The margins for normal results, where `above` was lengthened for skew."""
    own_stds: Floats | None = None
    """Known where the systems are independent means, so that each can get runs of its own."""

    def required(self, candidates: Sequence[int], indifference: float, confidence: float) -> Floats:
        """The units of each system after which the leader is within `indifference` of the best."""
        spread: Floats
        if self.own_stds is not None:
            df = int(self.counts.min()) - 1
            h = rinott_constant(len(self.counts), df, confidence) if df else math.nan
            spread = h * self.own_stds
        else:
            sides = self.above if self.textbook is None else self.textbook
            spread = sides[np.ix_(candidates, candidates)].max() * np.sqrt(self.counts)
        required: Floats = np.maximum(np.ceil((spread / indifference) ** 2), self.counts)
        return required

    def among_varying(self) -> "Margins":
        """The margins in a metric of systems that vary in others, so that their seeds do differ."""
        if self.stderrs.any() or degenerate.CONSTANT_DIFFERENCE not in self.warnings:
            return self
        kept = (warning for warning in self.warnings if not degenerate.is_about_sameness(warning))
        return replace(self, warnings=(*kept, degenerate.CONSTANT_SYSTEMS))

    def mirrored(self) -> "Margins":
        """The margins of the negated output, whose largest value is the output's smallest."""
        return replace(self, leads=-self.leads, above=self.above.T)


def margins(
    samples: Sequence[Sample], names: Sequence[str], paired: bool, confidence: float
) -> Margins:
    for sample, name in zip(samples, names, strict=True):
        if sample.censored and math.isnan(sample.value):
            raise DataError(
                f"in {quoted(name)} the statistic lies beyond the censored values, so the systems "
                "cannot be ranked. Simulate longer, or choose a lower percentile."
            )
    units = [sample for sample in samples if isinstance(sample, Units)]
    if not paired:
        return _independent(samples, units, confidence)
    if len(units) == len(samples) and all(sample.is_mean for sample in units):
        found = _paired_means(matched(units, names), confidence)
        if _SKEWED not in found.warnings or len(samples) > MOST_PAIR_BY_PAIR:
            return found
        return replace(
            found, above=_pair_by_pair(samples, names, confidence).above, textbook=found.above
        )
    return _pair_by_pair(samples, names, confidence)


def _independent(samples: Sequence[Sample], units: Sequence[Units], confidence: float) -> Margins:
    """The like sides of the systems' own intervals add in squares."""
    k = len(samples)
    level = max(2 * confidence ** (1 / (k - 1)) - 1, 0.01)
    means = [mean for sample in samples if (mean := sample.as_mean())]
    hinted = [mean.lean.up > Lean.seen(mean.skewness, mean.n).up for mean in means]
    near_a_limit = 2 * sum(hinted) > len(means)
    skewed = skewed_together([(mean.skewness, mean.n) for mean in means], near_a_limit)
    estimates = [sample.estimate(level) for sample in samples]
    counts = np.array([float(estimate.n) for estimate in estimates])
    values = np.array([sample.value for sample in samples])
    own = (e.gate if skewed or len(means) < k else e.interval for e in estimates)
    stderrs, below, above = np.array([(i.stderr, i.below, i.above) for i in own]).T
    warnings = [warning for estimate in estimates for warning in estimate.warnings]
    stds = None
    if len(means) == k:
        varies = np.array([not mean.constant or mean.n == 1 for mean in means])
        stderrs, below, above = stderrs * varies, below * varies, above * varies
        stds = stderrs * np.sqrt(counts)
        if skewed and near_a_limit and values.min() > 0:
            # A sample that has missed its tail is both low and calm. The others show that tail.
            above = np.fmax(above, np.median(above / values) * values * varies)
        by_rows = [sample for sample in units if sample.values is None]
        set_aside = ("constant", "correlated") if by_rows else ("constant",)
        warnings = [w for mean in means for w in mean.warnings if w.code not in set_aside]
        warnings += correlated_samples(sample.summary for sample in by_rows)
        warnings += [_SKEWED] if skewed else []
        if not varies.any():
            warnings.append(degenerate.CONSTANT_DIFFERENCE)
        elif not varies.all():
            warnings.append(degenerate.ONE_CONSTANT_SYSTEM)
    elif _doubted(warnings):
        below, above = _DISTRUST * below, _DISTRUST * above
    steady = estimates[0].method == "steady-state"
    return Margins(
        "mcb-steady-state" if steady else "mcb",
        estimates[0].unit,
        counts,
        values,
        _leads(values, _noise(units)),
        np.hypot(stderrs, stderrs[:, None]),
        np.hypot(above[:, None], below),
        one_of_each_code(warnings) if steady else tuple(dict.fromkeys(warnings)),
        own_stds=stds,
    )


def _paired_means(samples: Sequence[Units], confidence: float) -> Margins:
    # The first system as it is, and the others less the first: shared noise then costs no digits.
    moments, gaps = CoMoments(len(samples)), [Summary(weighted=False) for _ in samples[1:]]
    own = [Moments() for _ in samples]
    for block in side_by_side([sample.rows() for sample in samples]):
        block[1:] -= block[0]
        if not np.isfinite(block).all():
            raise DataError(degenerate.TOO_LARGE)
        moments.add(block)
        for summary, values in zip(gaps, block[1:], strict=True):
            summary.add(Piece(values))
        # What each system adds to the shared noise. The gaps would all carry the first's.
        block[0] = 0.0
        for of_system, values in zip(own, block - (block / len(block)).sum(axis=0), strict=True):
            of_system.add(values)
    if not (n := moments.n):
        raise DataError("no run has a value for every system. Leave out --paired, or mend them.")
    offsets, stds, noise = moments.means, moments.stds, _noise(samples)
    first, offsets[0], stds[0] = offsets[0], 0.0, 0.0
    stderrs = difference_stds(stds, moments.correlations) / math.sqrt(n)
    stderrs[stderrs * math.sqrt(n) <= noise] = 0.0
    leads, by_run = _leads(offsets, noise), samples[0].unit == "run"
    warnings = [*incomplete(samples, n)]
    for sample in samples:
        warnings += [*sample.flaws(), *(sample.flatness() if by_run else ())]
    if n == 1:
        warnings.append(degenerate.ONE_VALUE)
    elif not stderrs.any():
        identical = not (leads.any() or samples[0].moments.constant)
        same = degenerate.identical_pairs(n, confidence)
        warnings.append(same if identical else degenerate.CONSTANT_DIFFERENCE)
    else:
        warnings += () if by_run else correlated_samples(gaps)
        if skewed_together([(of_system.skewness, n) for of_system in own]):
            warnings.append(_SKEWED)
    t = t_quantile(one_sided_level(len(samples), confidence), n - 1) if n > 1 else math.nan
    counts = np.full(len(samples), float(n))
    found = tuple(dict.fromkeys(warnings))
    return Margins(
        "mcb-paired", samples[0].unit, counts, first + offsets, leads, stderrs, t * stderrs, found
    )


def _pair_by_pair(samples: Sequence[Sample], names: Sequence[str], confidence: float) -> Margins:
    if (k := len(samples)) > MOST_PAIR_BY_PAIR:
        raise DataError(
            f"{counted(k, 'system')} are too many to pair one by one, as this statistic or "
            f"--steady-state needs. Keep up to {MOST_PAIR_BY_PAIR} with --where, or leave out "
            "--paired."
        )
    level = max(2 * one_sided_level(k, confidence) - 1, 0.01)
    counts, values = np.zeros((2, k))
    leads, stderrs, above = np.zeros((3, k, k))
    warnings: list[Caveat] = []
    for i, j in combinations(range(k), 2):
        pair = contrast(samples[i], samples[j], True, (names[i], names[j]))
        found = pair.difference(level)
        counts[[i, j]], values[[i, j]] = (found.n, found.n_baseline), found.values
        leads[i, j], leads[j, i] = found.interval.estimate, -found.interval.estimate
        stderrs[i, j] = stderrs[j, i] = found.interval.stderr
        above[i, j], above[j, i] = found.gate.above, found.gate.below
        warnings += found.warnings
    if found.method.startswith("steady") and _doubted(warnings):
        above *= _DISTRUST
    method = "mcb-steady-state-paired" if found.method.startswith("steady") else "mcb-paired"
    return Margins(
        method, found.unit, counts, values, leads, stderrs, above, one_of_each_code(warnings)
    )


def _doubted(warnings: Sequence[Caveat]) -> bool:
    return any(warning.code in ("too-short", "correlated", "nonstationary") for warning in warnings)


def _noise(samples: Sequence[Units]) -> float:
    return ROUNDING * max((s.moments.magnitude for s in samples if s.is_mean), default=0.0)


def _leads(values: Floats, noise: float) -> Floats:
    leads: Floats = values[:, None] - values
    if not np.isfinite(leads).all():
        raise DataError(degenerate.TOO_LARGE)
    leads[np.abs(leads) <= noise] = 0.0
    return leads
