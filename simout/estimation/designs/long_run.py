"""One long, correlated run, whose batches stand in for independent units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from simout.accumulators.cells import Trace
from simout.errors import DataError
from simout.estimation.checks.steady import state_warnings
from simout.estimation.runs import Runs
from simout.estimation.samples import Estimate, Sample
from simout.estimation.statistics.base import Poolable
from simout.estimation.statistics.mean import Probability
from simout.stats.intervals.interval import Interval, as_probability, in_data_units
from simout.stats.steady.batch_means import SteadyState, length_factor, steady_state
from simout.stats.steady.clock import on_the_clock, stretch_count
from simout.stats.steady.period_search import find_period

Assess = Callable[[Trace, float, float | None], SteadyState]
"""It takes a trace, a confidence and a period, and gives the mean's interval and a verdict."""

TOO_FEW_OBSERVATIONS = "one run needs at least 2 observations, and in practice hundreds."

_REFERENCE = 0.95


@dataclass(frozen=True, kw_only=True)
class BatchedEstimate(Estimate):
    """An estimate from one run, with the batches or cycles that it rests on."""

    batches: int | None = None
    batch_size: float = math.nan
    unused: float = 0
    cycles: int | None = None
    warmup_time: float = math.nan
    lag1: float = math.nan
    ess: float = math.nan


class LongRun(Sample):
    """A statistic of one time series, with an interval by batch means."""

    def __init__(
        self, runs: Runs, statistic: Poolable, name: str, assess: Assess | None = None
    ) -> None:
        """`name` is what results call the method. Without `assess` it is the automatic one."""
        self.subject, self.statistic = runs.subject, statistic
        [self.run] = runs
        self.doubts, self._cycle = runs.doubts, runs.subject.window.cut.cycle
        self._name, self._assess = name, assess
        if len(self.run.summary.trace().means) < 2:
            raise DataError(TOO_FEW_OBSERVATIONS)
        self._linear = statistic.linearised(runs)
        self._found: dict[float, tuple[Interval, SteadyState, Interval | None]] = {}

    @property
    def value(self) -> float:
        if self.period and not self._linear.method:  # then it is that of the whole periods
            return self.interval(_REFERENCE).estimate
        return self._linear.estimate

    @property
    def smooth(self) -> bool:
        return self._linear.smooth

    @cached_property
    def _own_scores(self) -> Trace:
        trace = self._linear.summary(self.run, long=True).trace()
        if len(trace.means) < 2:
            raise DataError(TOO_FEW_OBSERVATIONS)
        return trace

    @property
    def _on_clock(self) -> bool:
        return bool(self._cycle and self._cycle.on_clock and not self.statistic.needs_clock)

    @cached_property
    def scores(self) -> Trace:
        """The trace that is batched: in the order of the observations, or on the clock."""
        trace = self._own_scores
        if not self._on_clock:
            return trace
        times = self.run.summary.profile.times[round(self.run.start / trace.size) :]
        start, end = float(times.min()), float(times.max())
        if self._cycle and end > start:
            # The cut was made whole periods before the end, and some time may pass before an event.
            start = end - max(round((end - start) / self._cycle.length), 1) * self._cycle.length
        return (
            on_the_clock(trace, times, start, end, stretch_count(len(trace.means)))
            if end > start
            else trace
        )

    @cached_property
    def period(self) -> float | None:
        """The period of the cycle, in the units of `scores`."""
        if not self.statistic.needs_clock:
            return self._cycle.length if self._cycle else None
        # A rate has its own cycle on the clock, even where the values have none.
        return self._cycle.period if self._cycle else find_period(self.scores)

    @cached_property
    def slope(self) -> float:
        """The change in the statistic for a unit of the mean score."""
        if not self._linear.method:
            return 1.0
        own = self.interval(_REFERENCE)
        scores = in_data_units(
            steady_state(self.scores, _REFERENCE, self.period).interval, self.scores.frame
        )
        width = scores.below + scores.above
        return (own.below + own.above) / width if width > 0 else 0.0

    def _assessed(self, confidence: float) -> tuple[Interval, SteadyState, Interval | None]:
        """The interval, its verdict, and the interval for the scores if it came from one."""
        if confidence not in self._found:
            plain = self._assess or self._on_clock
            if special := None if plain else self._linear.of_long_run(confidence, self.period):
                self._found[confidence] = (*special, None)
            else:
                state = (self._assess or steady_state)(self.scores, confidence, self.period)
                scores = in_data_units(state.interval, self.scores.frame)
                own = (
                    scores
                    if self.period and not self._linear.method
                    else self._linear.restored(scores, confidence)
                )
                self._found[confidence] = own, state, scores
        return self._found[confidence]

    def interval(self, confidence: float) -> Interval:
        interval = self._assessed(confidence)[0]
        return as_probability(interval) if isinstance(self.statistic, Probability) else interval

    def estimate(self, confidence: float) -> BatchedEstimate:
        unclipped, state, scores = self._assessed(confidence)
        interval, n = self.interval(confidence), self.run.n
        verdict = state_warnings(state)
        by_time = self.subject.weighted or self.statistic.needs_clock or self._on_clock
        return BatchedEstimate(
            interval=interval,
            gate=interval,
            method=self._name,
            n=n,
            unit="observation",
            df=state.df,
            std=self._spread(),
            warnings=tuple(
                dict.fromkeys([*verdict, *self.doubts, *self._linear.warnings(interval, scores)])
            ),
            needed=forecast(state, unclipped.half_width, n),
            batches=state.batches,
            batch_size=state.batch_size if by_time else int(state.batch_size),
            lag1=state.lag1,
            period=self._cycle.period if self._cycle else self.period,
            ess=effective_size(self._spread(), interval.stderr),
            warmup_time=self.run.summary.profile.time_at(self.run.start),
        )

    def _spread(self) -> float:
        """The spread of the observations, where the statistic is their mean."""
        if self._linear.method or self.statistic.needs_clock:
            return math.nan
        n = self.run.n
        return (
            math.sqrt(self._own_scores.variance * n / max(n - 1, 1)) * self._own_scores.frame.scale
        )


def effective_size(std: float, stderr: float) -> float:
    return (std / stderr) ** 2 if stderr > 0 else math.nan


def forecast(state: SteadyState, half_width: float, n: int) -> Callable[[float], float]:
    """From a half-width to the observations that give a reliable interval that narrow."""
    scale = (
        half_width / state.interval.half_width
        if half_width > 0 < state.interval.half_width
        else 1.0
    )
    return partial(_observations_for, state, scale, n)


def _observations_for(state: SteadyState, scale: float, n: int, half_width: float) -> float:
    factor = length_factor(state, half_width / scale)
    return n * max(factor, state.growth if state.problems else 0.0)
