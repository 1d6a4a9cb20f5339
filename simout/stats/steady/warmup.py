"""The automatic warm-up: MSER-5, with guards against its known faults.

MSER cuts an ordinary busy period that happens to come early, which biases the mean. It stops as
soon as the bias sinks into the noise, which leaves most of a small, slow one in place. And it finds
a warm-up in a third of all short samples of independent values.
"""

import math

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.stats.steady.batches import (
    FINE,
    MIDDLE,
    batch_deviations,
    is_flat,
    lag1,
    moving_sums,
    positive_lag1,
)
from simout.stats.steady.drift import DOUBTFUL, drifts, slope
from simout.stats.steady.fading import fades_slowly
from simout.stats.steady.mser import Cut, mser_blocks, mser_minimum
from simout.stats.steady.period_search import find_period
from simout.stats.steady.periods import PeriodGrid

# A start this many times as far out as anything later is a transient, whatever its shape.
_PLAIN = 2
# A bias that trails off is cut this many times as far as it is seen, for its hidden part.
_BEYOND_SIGHT = 2
_QUIET_LAG1 = 0.25
# A faint bias that takes more than this share of the run may well outlast it.
_LINGERING = 1 / 3
# In standard errors. The cut was chosen for being extreme, so the usual 1.96 would be too little.
_BEYOND_CHANCE = 2.55
# A first value this many times as far out as any after the cut is rare even in a heavy tail.
_ENORMOUS = 3
_SHORTEST_PLATEAU = 5


def find_warmup(trace: Trace, period: float | None = None) -> Cut:
    """The cut behind every automatic warm-up.

    With a cycle, of the given `period` or of one that is found, the cut is lengthened until it
    leaves whole periods. Only that can take it past the middle of the trace.
    """
    period = period or find_period(trace)
    if period:
        return _cut_to_whole_periods(trace, period)
    return _cut(trace)


def _cut_to_whole_periods(trace: Trace, period: float) -> Cut:
    """Finds the warm-up in what the cycle leaves unexplained."""
    grid = PeriodGrid.of(trace, period)
    kept, settled = grid.periods, False
    # It takes two periods to tell a transient from the cycle.
    if grid.periods > 1:
        # The earlier half would put its transient into the profile of the cycle.
        rest = grid.without_cycle(profile_periods=(grid.periods + 1) // 2)
        cut = _cut(Trace(rest, rest**2, grid.step, trace.frame))
        kept, settled = (len(rest) - cut.cells) // grid.cells_per_period, cut.settled
    cells = round(grid.length_before(kept) / trace.size) if kept else 0
    return Cut(min(cells, max(len(trace.means) - 2, 0)), settled, period)


def _cut(trace: Trace) -> Cut:
    cells, cut = trace.means, _guarded_mser(trace)
    if not cut.cells:
        return cut
    if _could_be_chance(cells, cut.cells):
        return Cut(0, settled=not drifts(cells))
    # In a short series even a quick rise takes half of the run, so the plateau itself is judged.
    if len(cells) < MIDDLE and _reaches_plateau(cells, cut.cells):
        return Cut(cut.cells, settled=True)
    return cut


def _could_be_chance(cells: Floats, cut: int) -> bool:
    """Whether the cells pass as independent, and the first `cut` as a sample of the same values.

    Both tests use normal scores (van der Waerden), so that they hold for skewed values too.
    """
    # Ranks cannot show that the first value is enormous, as it is with a cold cache.
    distances = np.abs(cells - cells[cut:].mean())
    if distances[0] > _ENORMOUS * distances[cut:].max():
        return False
    scores, n = _normal_scores(cells), len(cells)
    shift = scores[:cut].sum() / (scores.std(ddof=1) * math.sqrt(cut * (n - cut) / n))
    return bool(max(abs(shift), lag1(scores) * math.sqrt(n)) < _BEYOND_CHANCE)


def _normal_scores(values: Floats) -> Floats:
    """The normal quantile of each value's mid-rank, by Tukey's lambda approximation; mean 0."""
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1) / 2
    shares = ranks / (len(values) + 1)
    scores: Floats = 4.91 * (shares**0.14 - (1 - shares) ** 0.14)
    return scores - float(scores.mean())


def _reaches_plateau(cells: Floats, cut: int) -> bool:
    """Whether the start is far from the rest, and the rest has no slope."""
    rest = cells[cut:]
    if len(rest) < _SHORTEST_PLATEAU or not _is_plain(cells, cut):
        return False
    return is_flat(rest) or slope(rest)[1] >= DOUBTFUL


def _guarded_mser(trace: Trace) -> Cut:
    blocks, width = mser_blocks(trace)
    cells, half = trace.means, len(trace.means) // 2
    dropped = _transient(blocks)
    cut = dropped * width
    further = min(cut + _BEYOND_SIGHT * _faint_transient(cells[cut:]), half)
    lingers = further > max(cut, _LINGERING * len(cells))
    # If the rest wanders too, the start was only one of its slow waves.
    if further > cut and positive_lag1(cells[further:], FINE) < _QUIET_LAG1:
        cut = further
    if 0 < dropped == len(blocks) // 2:
        return Cut(cut, settled=False)
    # After a transient that is long for the run, a slope the same way is likely more of it.
    is_long = cut > len(cells) / MIDDLE
    heading = float(cells[cut:].mean() - cells[:cut].mean()) if is_long else 0.0
    moving = drifts(cells[cut:], heading)
    if not (dropped and _is_plain(blocks, dropped)):
        moving = moving or lingers
    elif moving and not drifts(cells[(later := min(_BEYOND_SIGHT * cut, half)) :]):
        # What has fallen so far so fast is soon gone.
        cut, moving = later, False
    return Cut(cut, settled=not (moving or fades_slowly(cells, cut)))


def _transient(blocks: Floats) -> int:
    """As many of the blocks that MSER would drop as belong to a transient."""
    cut = mser_minimum(blocks)
    if not cut:
        return 0
    if is_flat(blocks[cut:]):
        # A series that starts where it ends holds rare events, and they are data.
        return 0 if is_flat(blocks[[0, -1]]) else cut
    if _is_plain(blocks, cut):
        return cut
    # Once the series has been at its later mean, what follows is an ordinary excursion.
    returns = np.flatnonzero(_excess(blocks, cut)[:cut] <= 0)
    if len(returns):
        cut = int(returns[0])
    return cut if cut and _is_record(blocks, cut) else 0


def _faint_transient(cells: Floats) -> int:
    """The length of a start-up bias that shows only in the means of long blocks, or 0."""
    if len(cells) < FINE or is_flat(cells):
        return 0
    length = _transient(batch_deviations(cells, FINE)) * len(cells) // FINE
    return 0 if is_flat(cells[length:]) else length


def _excess(blocks: Floats, cut: int) -> Floats:
    """Distances from the mean after `cut`, positive on the side where the start lies."""
    distances: Floats = blocks - blocks[cut:].mean()
    return distances if distances[:cut].sum() >= 0 else -distances


def _is_plain(blocks: Floats, cut: int) -> bool:
    """Whether a typical block of the start lies far beyond every later one, on either side."""
    squares = _excess(blocks, cut) ** 2
    return bool(squares[:cut].mean() > _PLAIN**2 * squares[cut:].max())


def _is_record(blocks: Floats, cut: int) -> bool:
    """Whether the first `cut` blocks lie further out than every later stretch of that length."""
    excess = _excess(blocks, cut)
    return bool(excess[:cut].sum() > moving_sums(excess[cut:], cut).max())
