"""Whether a run is long and steady enough for its interval to be believed."""

from simout.stats.steady.batches import (
    FEWEST_BATCHES,
    FINEST,
    MIDDLE,
    batch_deviations,
    eventful_batches,
    skewness,
    spans,
)
from simout.stats.steady.drift import DOUBTFUL, drifts, slope
from simout.stats.steady.stretch import Stretch

_FEWEST_EVENTS = 15
# The correlation lengths that a run must span. A skewed series needs more, because a run that
# has missed the rare long excursion looks calm, and the interval is then at its most wrong.
# So does one that slopes: with few of them, even a steep start-up bias gives a doubtful slope.
_SPANS, _SPANS_SUSPECT = 20, 100
_SKEWED = 0.4
# A short run understates its own correlation, so it is advised to be this much more than enough.
ADVISED_MARGIN = 2


def verdict(stretch: Stretch) -> tuple[tuple[str, ...], float]:
    """The problems of a series that is not constant, and how many times longer it should be."""
    cells = stretch.cells
    finest = batch_deviations(cells, FINEST)
    slopes = len(cells) >= FINEST and slope(cells)[1] < DOUBTFUL
    needed = _SPANS_SUSPECT if slopes or abs(skewness(finest)) > _SKEWED else _SPANS
    # A lull ends every excursion, so the correlation within a period says nothing of the next.
    if stretch.has_lull:
        needed = 0
    shortfall = max(
        MIDDLE / len(cells),
        _FEWEST_EVENTS / max(eventful_batches(stretch.trace.means, FINEST), 1),
        needed / spans(finest),
    )
    # Noise hides a slow component from short batches, so longer ones are checked too.
    hidden = _SPANS / spans(batch_deviations(cells, MIDDLE))
    lack_of_periods = FEWEST_BATCHES / stretch.periods
    problems = []
    if max(shortfall, lack_of_periods) > 1:
        problems.append("too-short")
    elif hidden > 1:
        problems.append("correlated")
    if drifts(cells):
        problems.append("nonstationary")
    worst = max(shortfall, hidden)
    return tuple(problems), max(ADVISED_MARGIN * worst if worst > 1 else 1.0, lack_of_periods)
