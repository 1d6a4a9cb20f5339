"""Subset selection, and multiple comparisons with the best. Larger is better throughout.

Everything rests on one event: that the true best falls behind no rival by more than the margin of
that pair. So the candidates and all the intervals hold together, at the margins' confidence.
"""

import math
from collections.abc import Sequence

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.immutable import immutable
from simout.stats.intervals.interval import is_too_skewed

_EVIDENT, _MANY = 2.3, 4


@immutable
class Standing:
    """For each system, its mean less the best of the others."""

    candidate: Mask
    rival: Ints
    estimate: Floats
    lower: Floats
    upper: Floats


def skewed_together(samples: Sequence[tuple[float, int]], near_a_limit: bool = False) -> bool:
    """Whether samples, given by their skewness and count, are too skewed for normal margins.

    One small sample does not show its skew, but the systems of a contest are alike in shape.
    Values that vary much beside their distance from 0 are `near_a_limit`, and need less evidence.
    """
    known = [(skewness, n) for skewness, n in samples if not math.isnan(skewness)]
    if any(is_too_skewed(*sample) for sample in known):
        return True
    # With few systems, a margin need not hold against many rivals at once.
    if len(known) < _MANY:
        return near_a_limit and len(samples) >= _MANY
    typical = sum(skewness for skewness, _ in known) / len(known)
    score = sum(skewness / math.sqrt(6 / (n + 3)) for skewness, n in known) / math.sqrt(len(known))
    material = typical * typical > min(n for _, n in known) / 400
    return (abs(score) > _EVIDENT and material) or (near_a_limit and score > -1)


def one_sided_level(systems: int, confidence: float) -> float:
    """Bonferroni's, which holds however the systems are correlated."""
    return 1 - (1 - confidence) / (systems - 1)


def difference_stds(stds: Floats, correlations: Floats) -> Floats:
    """The spread of each variable less each other, in a form that cannot cancel or overflow."""
    roots = np.sqrt(stds)
    unshared = np.sqrt(2 * (1 - np.nan_to_num(correlations))) * roots * roots[:, None]
    result: Floats = np.hypot(stds - stds[:, None], unshared)
    return result


def standing(leads: Floats, margins: Floats) -> Standing:
    """Hsu's constrained intervals, each of which holds 0.

    `leads[i, j]` estimates mean i less mean j, and the truth may be higher by `margins[i, j]`.
    An unknown margin rules nothing out.
    """
    others = ~np.eye(len(leads), dtype=bool)
    at_most = leads + np.where(np.isnan(margins), np.inf, margins)
    upper = np.min(at_most, axis=1, where=others, initial=np.inf)
    candidate = upper >= 0
    lower = np.min(-at_most.T, axis=1, where=others & candidate, initial=0.0)
    rival = np.argmin(np.where(others, leads, np.inf), axis=1)
    estimate = leads[np.arange(len(leads)), rival]
    return Standing(candidate, rival, estimate, np.minimum(lower, estimate), np.maximum(upper, 0))
