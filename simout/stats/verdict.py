"""Whether a run is long and steady enough for its interval to be believed."""

import math

from simout.arrays import Floats
from simout.stats.batches import batch_deviations, eventful_batches, lag1, skewness
from simout.stats.drift import drifts

MIDDLE_BATCHES = 48
FINEST_BATCHES = 192

_FEWEST_CELLS = 30
_FEWEST_EVENTS = 15
# The correlation lengths that a run must span. A skewed series needs more, because a run that
# has missed the rare long excursion looks calm, and the interval is then at its most wrong.
_SPANS_SYMMETRIC, _SPANS_SKEWED = 30, 100
_FULLY_SKEWED = 0.5
# Noise hides a slow component from short batches, so longer ones are checked too.
_SPANS_HIDDEN = 20


def verdict(cells: Floats) -> tuple[tuple[str, ...], float]:
    """The problems of a series that is not constant, and how many times longer it should be."""
    finest = batch_deviations(cells, FINEST_BATCHES)
    skewed = min(abs(skewness(finest)) / _FULLY_SKEWED, 1.0)
    shortfall = max(
        _FEWEST_CELLS / len(cells),
        _FEWEST_EVENTS / max(eventful_batches(cells, FINEST_BATCHES), 1),
        (_SPANS_SYMMETRIC + skewed * (_SPANS_SKEWED - _SPANS_SYMMETRIC)) / _spans(finest),
    )
    hidden = _SPANS_HIDDEN / _spans(batch_deviations(cells, MIDDLE_BATCHES))
    problems = ["too-short"] if shortfall > 1 else ["correlated"] if hidden > 1 else []
    # Twice the least that could pass, since a short run understates its own correlation.
    growth = 2 * max(shortfall, hidden) if problems else 1.0
    if drifts(cells):
        problems.append("nonstationary")
    return tuple(problems), growth


def _spans(batches: Floats) -> float:
    """How many times the run holds the distance over which correlation falls by a factor e."""
    correlation = lag1(batches)
    return max(-len(batches) * math.log(correlation), 1.0) if correlation > 0 else math.inf
