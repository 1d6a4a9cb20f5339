"""Subset selection, and multiple comparisons with the best. Larger is better throughout.

Everything rests on one event: that the true best falls behind no rival by more than the margin of
that pair. So the candidates and all the intervals hold together, at the margins' confidence.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simout.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Standing:
    """For each system, its mean less the best of the others."""

    candidate: Mask
    rival: Ints
    estimate: Floats
    lower: Floats
    upper: Floats


def independent_margins(stderrs: Floats, counts: Floats, confidence: float) -> Floats:
    """Valid for unequal variances and counts. NaN for a system with one value."""
    level = confidence ** (1 / (len(counts) - 1))
    own = special.stdtrit(np.where(counts > 1, counts - 1, np.nan), level) * stderrs
    margins: Floats = np.hypot(own, own[:, None])
    return margins


def one_sided_level(systems: int, confidence: float) -> float:
    """Bonferroni's, which holds however the systems are correlated."""
    return 1 - (1 - confidence) / (systems - 1)


def difference_stds(stds: Floats, correlations: Floats) -> Floats:
    """Of each variable less each other, in a form that neither cancels nor overflows."""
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
