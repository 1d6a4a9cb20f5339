"""How far apart two systems may seem by chance, for every pair in a contest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from simout.accumulators.comoments import CoMoments
from simout.accumulators.moments import ROUNDING
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation import differences
from simout.estimation.results import Unit
from simout.estimation.scenarios import Part, correlated_parts
from simout.estimation.units import ONE_VALUE, Units, incomplete, matched, side_by_side
from simout.series.feed import Piece
from simout.series.sinks import Profile, Summary
from simout.stats.distributions.tails import t_quantile
from simout.stats.intervals.best import difference_stds, independent_margins, one_sided_level
from simout.stats.intervals.rinott import rinott_constant
from simout.subjects.reading import Subject

_NO_SPREAD = caveat(
    "constant",
    "No difference between the systems varies, so the error cannot be estimated. Check that the "
    "runs have different seeds.",
)
_TOO_LARGE = "the values are too large to compare in a float. Record them in larger units."


@dataclass(frozen=True)
class Margins:
    """In each matrix, row i and column j are about the mean of system i less that of j."""

    method: str
    unit: Unit
    counts: Floats
    means: Floats
    leads: Floats
    stderrs: Floats
    above: Floats
    """How much higher than its estimate a difference may be."""
    warnings: tuple[Caveat, ...]
    own_stds: Floats | None = None
    """Known where the systems are independent, so that each can get runs of its own."""

    def required(self, candidates: Sequence[int], indifference: float, confidence: float) -> Floats:
        """The units of each system after which the best mean is within `indifference` of best."""
        spread: Floats
        if self.own_stds is not None:
            df = int(self.counts.min()) - 1
            h = rinott_constant(len(self.counts), df, confidence) if df else math.nan
            spread = h * self.own_stds
        else:
            spread = self.above[np.ix_(candidates, candidates)].max() * np.sqrt(self.counts)
        required: Floats = np.maximum(np.ceil((spread / indifference) ** 2), self.counts)
        return required


def independent(samples: Sequence[Units], confidence: float) -> Margins:
    counts, means, stds, _, _ = np.array([Part.of(sample.moments) for sample in samples]).T
    stderrs = stds / np.sqrt(counts)
    warnings = _own_warnings(samples)
    warnings += correlated_parts([s.summary for s in samples if s.means is None])
    if counts.min() == 1:
        warnings.append(ONE_VALUE)
    elif not stds.any():
        warnings.append(_NO_SPREAD)
    elif not stds.all():
        message = "A system never varies, so it counts as exact. If it is random, make more runs."
        warnings.append(caveat("constant", message, mild=True))
    return Margins(
        "mcb",
        samples[0].unit,
        counts,
        means,
        _leads(means, samples),
        np.hypot(stderrs, stderrs[:, None]),
        independent_margins(stderrs, counts, confidence),
        tuple(warnings),
        stds,
    )


def paired(samples: Sequence[Units], names: Sequence[str], confidence: float) -> Margins:
    samples = matched(samples, names)
    # The first system as it is, and the others less the first: shared noise then costs no digits.
    moments, gaps = CoMoments(len(samples)), [Summary(weighted=False) for _ in samples[1:]]
    for block in side_by_side([sample.rows() for sample in samples]):
        block[1:] -= block[0]
        if not np.isfinite(block).all():
            raise DataError(_TOO_LARGE)
        moments.add(block)
        for summary, values in zip(gaps, block[1:], strict=True):
            summary.add(Piece(values))
    if not (n := moments.n):
        raise DataError("no run has a value for every system. Leave out --paired, or mend them.")
    offsets, stds = moments.means, moments.stds
    first, offsets[0], stds[0] = offsets[0], 0.0, 0.0
    stderrs = difference_stds(stds, moments.correlations) / math.sqrt(n)
    stderrs[stderrs * math.sqrt(n) <= _noise(samples)] = 0.0
    warnings = [*incomplete(samples, n), *_own_warnings(samples)]
    warnings += [warning for sample in samples for warning in sample.subject.warnings]
    if n == 1:
        warnings.append(ONE_VALUE)
    elif not stderrs.any():
        warnings.append(_NO_SPREAD)
    elif samples[0].means is None:
        warnings += correlated_parts(gaps)
    t = t_quantile(one_sided_level(len(samples), confidence), n - 1) if n > 1 else math.nan
    return Margins(
        "mcb-paired",
        samples[0].unit,
        np.full(len(samples), float(n)),
        first + offsets,
        _leads(offsets, samples),
        stderrs,
        t * stderrs,
        tuple(warnings),
    )


def steady(
    subjects: Sequence[Subject[Profile]], find_cut: bool, pair: bool, confidence: float
) -> Margins:
    """One long run of each system."""
    k = len(subjects)
    level = max(2 * one_sided_level(k, confidence) - 1, 0.01)
    counts, means = np.zeros(k), np.zeros(k)
    leads, stderrs, above = np.zeros((3, k, k))
    warnings: dict[str, Caveat] = {}
    for i, j in combinations(range(k), 2):
        found = differences.steady(subjects[i], subjects[j], find_cut, pair, level)
        interval = found.interval
        counts[[i, j]], means[[i, j]] = found.counts, found.means
        leads[i, j], leads[j, i] = interval.estimate, -interval.estimate
        stderrs[i, j] = stderrs[j, i] = interval.stderr
        above[i, j], above[j, i] = interval.above, interval.below
        warnings |= {warning.code: warning for warning in found.warnings}
    method = "mcb-steady-state" + "-paired" * pair
    return Margins(
        method, "observation", counts, means, leads, stderrs, above, tuple(warnings.values())
    )


def mirrored(margins: Margins) -> Margins:
    """For the negated output, whose largest mean is the smallest of the output itself."""
    return replace(margins, leads=-margins.leads, above=margins.above.T)


def _own_warnings(samples: Sequence[Units]) -> list[Caveat]:
    return [w for sample in samples if sample.means is not None for w in sample.warnings()]


def _noise(samples: Sequence[Units]) -> float:
    return ROUNDING * max(sample.moments.magnitude for sample in samples)


def _leads(means: Floats, samples: Sequence[Units]) -> Floats:
    leads: Floats = means[:, None] - means
    if not np.isfinite(leads).all():
        raise DataError(_TOO_LARGE)
    leads[np.abs(leads) <= _noise(samples)] = 0.0
    return leads
