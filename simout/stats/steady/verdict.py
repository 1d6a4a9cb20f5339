"""Whether a run is long and steady enough for its interval to be believed."""

import numpy as np

from simout.arrays import Floats
from simout.stats.steady.batches import (
    FINEST,
    MIDDLE,
    batch_deviations,
    eventful_batches,
    skewness,
    spans,
)
from simout.stats.steady.drift import drifts, slope

_FEWEST_CELLS = 30
_FEWEST_EVENTS = 15
# The correlation lengths that a run must span. A skewed series needs more, because a run that
# has missed the rare long excursion looks calm, and the interval is then at its most wrong.
_SKEWNESS, _SPANS = (0.2, 0.5), (30, 100)
# With few of them even a steep start-up bias gives only a doubtful slope. That is the likely cause
# only in a short run: in a long one it is more often chance.
_DOUBTFUL_SLOPE, _SPANS_SLOPING = 0.05, 200
_SHORT_RUN = 4_000
# Noise hides a slow component from short batches, so longer ones are checked too.
_SPANS_HIDDEN = 20


def verdict(cells: Floats) -> tuple[tuple[str, ...], float]:
    """The problems of a series that is not constant, and how many times longer it should be."""
    finest = batch_deviations(cells, FINEST)
    needed = float(np.interp(abs(skewness(finest)), _SKEWNESS, _SPANS))
    if FINEST <= len(cells) < _SHORT_RUN and slope(cells)[1] < _DOUBTFUL_SLOPE:
        needed = _SPANS_SLOPING
    shortfall = max(
        _FEWEST_CELLS / len(cells),
        _FEWEST_EVENTS / max(eventful_batches(cells, FINEST), 1),
        needed / spans(finest),
    )
    hidden = _SPANS_HIDDEN / spans(batch_deviations(cells, MIDDLE))
    problems = ["too-short"] if shortfall > 1 else ["correlated"] if hidden > 1 else []
    # Twice the least that could pass, since a short run understates its own correlation.
    growth = 2 * max(shortfall, hidden) if problems else 1.0
    if drifts(cells):
        problems.append("nonstationary")
    return tuple(problems), growth
