"""The automatic warm-up: MSER-5, guarded against cutting an ordinary early excursion."""

from simout.accumulators.cells import Trace
from simout.stats.drift import drifts
from simout.stats.mser import Cut, mser


def find_warmup(trace: Trace) -> Cut:
    cut = mser(trace)
    return Cut(cut.cells, not drifts(trace.means[cut.cells :]))
