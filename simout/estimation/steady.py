"""The steady-state estimate of one run, for every command that needs one."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from simout.accumulators.cells import Trace
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.series.sinks import Profile
from simout.stats.intervals.interval import Interval
from simout.stats.steady.batch_means import SteadyState, length_factor, steady_state
from simout.stats.steady.mser import Cut
from simout.stats.steady.warmup import find_warmup
from simout.subjects.reading import UNSETTLED

Method = Callable[[Trace, float], SteadyState]

NO_CUT = Cut(0, settled=True)


@dataclass(frozen=True)
class Steady:
    """A run with its warm-up removed, and the interval for its mean."""

    trace: Trace
    state: SteadyState
    settled: bool
    n: int
    """Observations after the warm-up."""

    @classmethod
    def of(
        cls, trace: Trace, n: int, cut: Cut, confidence: float, method: Method = steady_state
    ) -> "Steady":
        rest = trace.after(cut.cells)
        if len(rest.means) < 2:
            raise DataError("one run needs at least 2 observations, and in practice hundreds.")
        return cls(rest, method(rest, confidence), cut.settled, n)

    @property
    def interval(self) -> Interval:
        """In the units of the data."""
        found, frame = self.state.interval, self.trace.frame
        sides = (found.stderr, found.below, found.above)
        return Interval(frame.value(found.estimate), *(side * frame.scale for side in sides))

    @property
    def std(self) -> float:
        return math.sqrt(self.trace.variance * self.n / max(self.n - 1, 1)) * self.trace.frame.scale

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        problems = [*self.state.problems, *["nonstationary"] * (not self.settled)]
        return problem_warnings(problems, self.state.growth)

    @property
    def n_for(self) -> Callable[[float], float]:
        """Results keep this, so it must not keep the trace."""
        return partial(_n_for, self.state, self.trace.frame.scale, self.n)


def _n_for(state: SteadyState, scale: float, n: int, half_width: float) -> float:
    """The observations after the warm-up that give a reliable interval this narrow."""
    factor = length_factor(state, half_width / scale)
    return n * max(factor, state.growth if state.problems else 0.0)


def cut_of(profile: Profile, find: bool) -> Cut:
    trace = profile.trace()
    return find_warmup(trace) if find and len(trace.means) > 1 else NO_CUT


def steady_run(
    profile: Profile, cut: Cut, confidence: float, method: Method = steady_state
) -> Steady:
    trace = profile.trace()
    n = profile.n - profile.count_at(cut.cells * trace.size)
    return Steady.of(trace, n, cut, confidence, method)


def as_probability(interval: Interval) -> Interval:
    share = min(max(interval.estimate, 0.0), 1.0)
    below, above = min(interval.below, share), min(interval.above, 1 - share)
    return replace(interval, estimate=share, below=below, above=above)


def problem_warnings(problems: Iterable[str], growth: float = 1.0) -> tuple[Caveat, ...]:
    longer = f"at least {growth:.2g} times as long" if 1.2 <= growth < 95 else "longer"
    if 95 <= growth < math.inf:
        longer = "at least 100 times as long"
    messages = {
        "too-short": f"The run is too short for its correlation or skew. Simulate {longer}.",
        "correlated": f"The batch means are still correlated. Simulate {longer}.",
        "nonstationary": UNSETTLED.message,
        "constant": "The series is constant, so its error cannot be estimated. "
        "If this is a rare event, simulate longer.",
    }
    return tuple(caveat(code, messages[code]) for code in dict.fromkeys(problems))
