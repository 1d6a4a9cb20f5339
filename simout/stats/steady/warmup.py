"""The automatic warm-up: MSER-5, with guards against its two known faults.

MSER cuts an ordinary busy period that happens to come early, which biases the mean. And it stops
as soon as the bias sinks into the noise, which leaves most of a small, slow one in place.
"""

import math

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.stats.steady.batches import FINE, batch_deviations, is_flat, moving_sums, positive_lag1
from simout.stats.steady.drift import drifts
from simout.stats.steady.mser import Cut, mser_blocks, mser_minimum

# A start this many times further out than any later stretch is a transient, whatever its shape.
_UNMISTAKABLE = 12
_STEEP = 6
_QUIET_LAG1 = 0.25


def find_warmup(trace: Trace) -> Cut:
    """The cut behind every automatic warm-up. It is never past the middle of the trace."""
    blocks, width = mser_blocks(trace)
    cells, half = trace.means, len(trace.means) // 2
    dropped = _transient(blocks)
    cut = dropped * width
    # Twice as far as seen, for the part of the bias that even long blocks cannot show.
    further = min(cut + 2 * _faint_transient(cells[cut:]), half)
    lingers = further > max(cut, len(cells) / 3)
    # If the rest wanders too, the start was only one of its slow waves.
    if further > cut and positive_lag1(cells[further:], FINE) < _QUIET_LAG1:
        cut = further
    if 0 < dropped == len(blocks) // 2:
        return Cut(cut, settled=False)
    # After a transient that is long for the run, a slope the same way is likely more of it.
    heading = float(cells[cut:].mean() - cells[:cut].mean()) if cut > len(cells) / 50 else 0.0
    moving = drifts(cells[cut:], heading)
    if not (dropped and _is_steep(blocks, dropped)):
        return Cut(cut, settled=not (lingers or moving))
    # What has fallen so far so fast will soon be gone.
    if moving and not drifts(cells[(later := min(cut * 3 // 2, half)) :]):
        return Cut(later, settled=True)
    return Cut(cut, settled=not moving)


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
    back = _first_return(blocks, cut)
    if 3 * back < 2 * cut:
        if _rarity(blocks[back:], cut - back, cut - back) > _UNMISTAKABLE:
            return cut
        cut = back
    return cut if cut and _is_transient(blocks, cut) else 0


def _faint_transient(cells: Floats) -> int:
    """The length of a start-up bias that shows only in the means of long blocks, or 0."""
    if len(cells) < FINE or is_flat(cells):
        return 0
    blocks = batch_deviations(cells, FINE)
    cut = mser_minimum(blocks)
    found = (
        cut > 0
        and not is_flat(cells[cut * len(cells) // FINE :])
        and _rarity(blocks, cut, cut) > 1.2
        and _rarity(blocks, cut, max(cut // 4, 1)) > 1
        and _is_transient(blocks, cut)
    )
    return cut * len(cells) // FINE if found else 0


def _excess(blocks: Floats, cut: int) -> Floats:
    """Distances from the mean after `cut`, positive on the side where the start lies."""
    distances: Floats = blocks - blocks[cut:].mean()
    return distances if distances[:cut].sum() >= 0 else -distances


def _first_return(blocks: Floats, cut: int) -> int:
    """Where the smoothed series first reaches its later mean; `cut` at the latest."""
    width = max(cut // 8, 1)
    returned = moving_sums(_excess(blocks, cut)[: cut + width], width) <= 0
    return int(np.argmax(returned)) if returned.any() else cut


def _is_plain(blocks: Floats, cut: int) -> bool:
    """A typical block of the start is twice as far out as any later one, on either side."""
    squares = _excess(blocks, cut) ** 2
    return bool(squares[:cut].mean() > 4 * squares[cut:].max())


def _is_steep(blocks: Floats, cut: int) -> bool:
    return _is_plain(blocks, cut) or _rarity(blocks, cut, cut) > _STEEP


def _is_transient(blocks: Floats, cut: int) -> bool:
    """A transient is far out from the very first block, and further than anything later."""
    excess = _excess(blocks, cut)
    if excess[0] < excess[:cut].mean() / 2:
        return _rarity(blocks, cut, cut) > _UNMISTAKABLE
    lengths = [cut >> shift for shift in range(0, cut.bit_length(), 2)]
    return any(_rarity(blocks, cut, length) > 1 for length in lengths)


def _rarity(blocks: Floats, cut: int, length: int) -> float:
    """The excess of the first `length` blocks, over the largest in such a stretch after `cut`."""
    excess = _excess(blocks, cut)
    later = excess[cut:]
    # A cut near the middle leaves too few stretches of its own length: scale up shorter ones.
    width = min(length, max(len(later) // 4, 1))
    record = float(moving_sums(later, width).max()) * math.sqrt(length / width)
    return float(excess[:length].sum()) / record if record > 0 else math.inf
