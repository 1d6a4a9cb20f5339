"""The variance of the mean from the spectrum at frequency zero."""

import numpy as np

from simout.accumulators.cells import Trace
from simout.stats.batches import batch_deviations
from simout.stats.steady_state import SteadyState, assess, batch_count


def spectral(trace: Trace, confidence: float) -> SteadyState:
    batches = batch_deviations(trace.means, 256)
    power = np.abs(np.fft.rfft(batches)[1:7] / len(batches)) ** 2
    return assess(trace, confidence, float(power.mean()), 2 * len(power), batch_count(trace.means))
