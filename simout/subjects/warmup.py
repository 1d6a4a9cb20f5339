"""The one rule behind every automatic warm-up: where it ends, and what cycle the runs have."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simout.accumulators.cells import Trace
from simout.series.feed import Cutoff
from simout.series.sinks import Profile, Traces
from simout.stats.steady.averaging import average_trace
from simout.stats.steady.clock import even_step, on_the_clock, stretch_count
from simout.stats.steady.mser import Cut
from simout.stats.steady.period_search import find_period
from simout.stats.steady.periods import PeriodGrid
from simout.stats.steady.replications import common_warmup
from simout.subjects.policy import Policy


class Cycle(NamedTuple):
    """A seasonal pattern, given with `--period` or found in the data."""

    period: float
    """The period in units of the clock if one is named, and else in observations."""
    length: float
    """The same in the units of the trace that is batched."""
    on_clock: bool = False
    """The events are uneven in time, so their trace must be redrawn on the clock."""


class Warmup(NamedTuple):
    """A truncation point that was found in the data."""

    position: float = 0.0
    """What to drop from each run: observations or, from a time average, time."""
    settled: bool = True
    cycle: Cycle | None = None
    time: float | None = None
    """The clock at the cut, where that and not the position is common to the runs."""

    def cutoff(self, weighted: bool) -> Cutoff:
        found = Cutoff(period=self.cycle.period if self.cycle else None, settled=self.settled)
        if self.time is not None:
            return found._replace(time=self.time)
        if weighted:
            return found._replace(elapsed=self.position)
        return found._replace(observations=int(self.position))


def find_cut(profiles: Sequence[Profile], policy: Policy, transient: bool = True) -> Warmup:
    """The cut for all these runs. Without `transient`, it only leaves whole periods."""
    traces = Traces(profiles)
    return find_cut_in(traces, average_trace(traces), policy, transient) if traces else Warmup()


def find_cut_in(traces: Traces, average: Trace, policy: Policy, transient: bool = True) -> Warmup:
    """The same, for a caller that has the average of the traces."""
    if len(average.means) < 2:
        return Warmup()
    period = policy.period
    step = clock_step(traces.profiles[0]) if policy.timed else 1.0
    if step is None and (found := _cut_on_the_clock(traces, period, transient)):
        return found
    step = step or 1.0
    cut = _cut(traces, average, period / step if period else None, transient)
    cycle = Cycle(period or cut.period * step, cut.period) if cut.period else None
    return Warmup(cut.cells * average.size, cut.settled, cycle)


def clock_step(profile: Profile) -> float | None:
    """The time that passes in one unit of the trace; None if the events are unevenly spaced."""
    if profile.weighted or not len(profile.times):
        return 1.0
    step = even_step(profile.times)
    return step and step / profile.trace().size


def _cut_on_the_clock(traces: Traces, period: float | None, transient: bool) -> Warmup | None:
    """The cut for unevenly spaced events that follow a cycle; None if they have none."""
    stamps = [profile.times for profile in traces.profiles]
    start = min(times.min(initial=math.inf) for times in stamps)
    end = max(times.max(initial=-math.inf) for times in stamps)
    if not end > start:
        return None
    count = stretch_count(len(traces[0].means))
    timed = [
        on_the_clock(own, times, start, end, count)
        for own, times in zip(traces, stamps, strict=True)
    ]
    average = average_trace(timed)
    if not (period := period or find_period(average)):
        return None
    cut = _cut(timed, average, period, transient)
    # Exactly whole periods back from the last event, which the stretches only come near.
    kept = round((end - start - cut.cells * average.size) / period)
    time = float(max(end - kept * period, start) if kept else start)
    position = int(np.count_nonzero(stamps[0] < time)) * traces[0].size
    return Warmup(position, cut.settled, Cycle(period, period, on_clock=True), time)


def _cut(traces: Sequence[Trace], average: Trace, period: float | None, transient: bool) -> Cut:
    if transient:
        return common_warmup(traces, average, period)
    if not (period := period or find_period(average)):
        return Cut(0, settled=True)
    grid = PeriodGrid.of(average, period)
    cells = round(grid.length_before(grid.periods) / average.size) if grid.periods > 1 else 0
    return Cut(cells, True, period)
