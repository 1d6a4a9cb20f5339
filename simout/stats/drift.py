"""Whether the level of a series keeps moving."""

import math

import numpy as np

from simout.arrays import Floats
from simout.stats.batches import batch_deviations, is_flat, lag1
from simout.stats.distributions import two_sided_p


def drifts(cells: Floats) -> bool:
    if len(cells) < 8 or is_flat(cells):
        return False
    return lag1(batch_deviations(cells, 96)) > 0.8 or slope_p(cells) < 0.001


def slope_p(cells: Floats) -> float:
    batches = batch_deviations(cells, 16)
    time = np.arange(len(batches)) - (len(batches) - 1) / 2
    time /= math.sqrt(time @ time)
    slope = float(batches @ time)
    rest = batches - slope * time
    df = len(batches) - 2
    noise = math.sqrt(float(rest @ rest) / df)
    return two_sided_p(slope / noise, df) if noise else float(slope == 0)
