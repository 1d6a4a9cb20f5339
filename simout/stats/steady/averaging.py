"""Bring the traces of several runs to a common footing, to average or subtract them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simout.accumulators.cells import Trace
from simout.accumulators.frame import Frame


def _covering(frames: Sequence[Frame]) -> Frame:
    low, high = min(frame.low for frame in frames), max(frame.high for frame in frames)
    return Frame(frames[0].origin, max(frame.scale for frame in frames), low, high)


def _footing(traces: Sequence[Trace]) -> tuple[float, Frame, Sequence[float]]:
    """The common cell size and frame, and each length. A trace may be made anew at each look."""
    sizes, frames, lengths = zip(*((t.size, t.frame, t.length) for t in traces), strict=True)
    return max(sizes), _covering(frames), lengths


def aligned(traces: Sequence[Trace]) -> Iterator[Trace]:
    """The traces with one cell size and one frame."""
    size, frame, _ = _footing(traces)
    return _moved(traces, size, frame)


def _moved(traces: Sequence[Trace], size: float, frame: Frame) -> Iterator[Trace]:
    for trace in traces:
        coarse = trace.merged(round(size / trace.size))
        factor = trace.frame.scale / frame.scale
        shift = trace.frame.origin / frame.scale - frame.origin / frame.scale
        means, squares, tail = coarse.means, coarse.squares, coarse.tail_mean * factor
        if factor != 1:
            means, squares = means * factor, squares * factor**2
        moved = means + shift
        yield replace(
            coarse,
            frame=frame,
            means=moved,
            squares=squares + shift * (means + moved),
            tail_mean=tail + shift,
            tail_square=coarse.tail_square * factor**2 + shift * (2 * tail + shift),
        )


def average_trace(traces: Sequence[Trace]) -> Trace:
    """The mean across runs at each position, as far as at least half of the runs reach.

    Further on the average is so much noisier that it would hide the transient.
    """
    if len(traces) == 1:
        return traces[0]
    size, frame, lengths = _footing(traces)
    length = int(sorted(lengths)[len(traces) // 2] // size)
    sums, ends = np.zeros((2, length)), np.zeros(length + 1)
    for trace in _moved(traces, size, frame):
        reach = min(len(trace.means), length)
        sums[0, :reach] += trace.means[:reach]
        sums[1, :reach] += trace.squares[:reach]
        ends[reach] += 1
    runs = len(traces) - np.cumsum(ends[:-1])
    means = sums[0] / runs
    # Averaging leaves the spread within a cell a share of what it was.
    within = np.maximum(sums[1] / runs - means**2, 0) / runs if size != 1 else 0.0
    return Trace(means, means**2 + within, size, frame)
