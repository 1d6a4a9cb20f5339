"""Shorten a run to a whole number of periods, so that no part of the cycle counts too much."""

import math
from typing import Any

from simout.series.feed import Cutoff, Series
from simout.series.sinks import Profile
from simout.subjects.warmup import clock_step

# On the clock, a run may lack this share of a period and still count as holding a whole one.
_SLACK = 0.02
# No event marks the end of a run, so events may lack a few of their gaps, up to this share.
_GAPS, _MOST_SLACK = 3, 0.1
_ROUNDING = 1e-9


def whole_periods(run: Series[Any], profile: Profile, period: float, timed: bool) -> Cutoff:
    """The cutoff that leaves the last whole periods. It has no `period` if the run has none."""
    if run.n < 2:  # A single value is the result of its run, and has no phase.
        return run.cutoff
    own = run.cutoff._replace(warmup=run.dropped)
    if not run.weighted and (step := clock_step(profile) if timed else 1.0):
        if not (count := math.floor(run.n * step / period + _ROUNDING)):
            return own
        if not (extra := run.n - round(count * period / step)):
            return own._replace(period=period)
        return Cutoff(run.dropped + extra, period=period, warmup=run.dropped)
    start, end, slack = _stretch(run, profile, period)
    if not (count := math.floor((end - start) / period + slack)):
        return own
    if (cut := end - count * period) <= start:
        return own._replace(period=period)
    # The event at the cut has the phase of the last one, and must not count as well.
    time = cut if run.weighted else math.nextafter(cut, math.inf)
    return Cutoff(time=time, period=period, warmup=run.dropped, unused_time=cut - start)


def _stretch(run: Series[Any], profile: Profile, period: float) -> tuple[float, float, float]:
    """The start and the end of a run on the clock, and the share of a period that it may lack."""
    first, (start, end) = profile.time_at(0), run.clock_span
    if run.weighted:
        has_gaps = run.habits.gaps or run.habits.interrupted
        return first, end if has_gaps else first + profile.trace().length, _SLACK
    if first - start >= period:  # The clock did not start at 0.
        start = first
    return start, end, min(max(_GAPS * (end - start) / run.n / period, _SLACK), _MOST_SLACK)
