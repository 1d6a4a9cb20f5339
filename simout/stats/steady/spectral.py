"""The variance of the mean from the spectrum at frequency zero."""

import numpy as np

from simout.accumulators.cells import Trace
from simout.stats.steady.batch_means import SteadyState, assess, batch_count


def spectral(trace: Trace, confidence: float) -> SteadyState:
    """Averages the lowest periodogram ordinates: those with periods of two batches or more."""
    n, batches = len(trace.means), batch_count(trace.means)
    waves = np.fft.rfft(trace.means - trace.means.mean())[1 : batches // 2 + 1] / n
    variance = float(np.mean(np.abs(waves) ** 2))
    # Each ordinate has a sine and a cosine, and so two degrees of freedom.
    return assess(trace, confidence, variance, min(2 * len(waves), n - 1), batches)
