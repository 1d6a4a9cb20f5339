"""MSER-5: cut the start where the rest has the least apparent standard error."""

import numpy as np

from simout.accumulators.cells import Trace, block_sums
from simout.arrays import Floats
from simout.immutable import immutable
from simout.working import jot

_BLOCK = 5
_FEWEST_BLOCKS = 4


@immutable
class Cut:
    """How many cells to drop, and whether what follows them looks like a steady state."""

    cells: int
    settled: bool
    period: float | None = None
    """The period of the cycle, in observations or time. The cut then leaves whole periods."""


def mser(trace: Trace) -> Cut:
    """The textbook rule. A minimum at the end of the first half means that it has not settled."""
    blocks, width = mser_blocks(trace)
    best = mser_minimum(blocks)
    return Cut(best * width, settled=best == 0 or best < len(blocks) // 2)


def mser_blocks(trace: Trace) -> tuple[Floats, int]:
    """The means that the rule works on, and the number of cells in each."""
    count = len(trace.means) // _BLOCK
    if trace.size != 1 or count < _FEWEST_BLOCKS:
        return trace.means, 1
    return block_sums(trace.means[: count * _BLOCK], _BLOCK) / _BLOCK, _BLOCK


def mser_minimum(blocks: Floats) -> int:
    """The d in the first half that minimises sum((block - mean) ** 2) / count ** 2 after d."""
    if len(blocks) < _FEWEST_BLOCKS:
        return 0
    # About the last block, a huge transient costs the later sums no digits.
    backwards = (blocks - blocks[-1])[::-1]
    counts = np.arange(1.0, len(blocks) + 1)
    scatter = np.cumsum(backwards * backwards) - np.cumsum(backwards) ** 2 / counts
    scores = (scatter / counts**2)[::-1][: len(blocks) // 2 + 1]
    jot(mser=(scores, len(blocks)))
    # Ties, exact or to rounding, go to the earliest cut.
    rounding = (1e-10 * blocks[-1]) ** 2 / len(blocks)
    return int(np.argmax(scores <= scores.min() * (1 + 1e-12) + rounding))
