"""Many order statistics at once, of more values than fit in memory."""

import math

import numpy as np

from simout.arrays import Floats, Ints
from simout.stats.quantiles import CAPACITY, Blocks, Quantiles


def order_statistics(blocks: Blocks, n: int, ranks: Ints, capacity: int = 5 * CAPACITY) -> Floats:
    """Ranks count from 0. Each pass sorts one slice of the range, of up to `capacity` values."""
    slices = math.ceil(n / capacity)
    cuts = [math.ceil(n * index / slices) for index in range(1, slices)]
    tops = [*(Quantiles(blocks).reaching(cuts) if cuts else []), math.inf]
    found, low, before = np.empty(len(ranks)), -math.inf, 0
    for top in dict.fromkeys(tops):
        inside, through = [], 0
        for values, _ in blocks():
            inside.append(values[(values > low) & (values < top)])
            through += int(np.count_nonzero(values <= top))
        # However many values equal the top, it is kept once.
        ordered = np.append(np.sort(np.concatenate(inside)), top)
        wanted = (ranks >= before) & (ranks < through)
        found[wanted] = ordered[np.minimum(ranks[wanted] - before, len(ordered) - 1)]
        low, before = top, through
    return found
