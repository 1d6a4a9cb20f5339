"""The variance of the mean from the spectrum at frequency zero."""

import numpy as np

from simout.accumulators.cells import Trace
from simout.stats.steady.batch_means import SteadyState, assess, whole_batches
from simout.stats.steady.stretch import Stretch
from simout.working import jot


def spectral(trace: Trace, confidence: float, period: float | None = None) -> SteadyState:
    """Averages the lowest periodogram ordinates: those with periods of two batches or more."""
    stretch = Stretch.of(trace, period)
    cells, batches = stretch.cells, whole_batches(stretch)
    waves = np.fft.rfft(cells - cells.mean())[1 : batches // 2 + 1] / len(cells)
    variance = float(np.mean(np.abs(waves) ** 2))
    jot(variance=variance)
    # Each ordinate has a sine and a cosine, and so two degrees of freedom.
    return assess(stretch, confidence, variance, min(2 * len(waves), len(cells) - 1), batches)
