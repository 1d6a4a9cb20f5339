"""Read a stream as it comes, and stop when the answer is good enough."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from simout.errors import DataError, InputError, OptionError
from simout.estimation.designs.design import Design
from simout.estimation.designs.methods import Method
from simout.estimation.goal import Goal
from simout.estimation.reporting import R
from simout.estimation.results import Report
from simout.estimation.runs import Record, Runs
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.mean import Mean
from simout.immutable import immutable
from simout.series.feed import Key, Piece, RunId, Series
from simout.series.inputs import Input
from simout.series.scan import Plan, Scan, scan_parts
from simout.stats.intervals.stopping import LongRunStop, Look, ReplicationStop
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject, checked

_SECONDS_BETWEEN_ESTIMATES = 0.25


@immutable
class Follower:
    """How to follow one stream: of observations in steady state, or of independent results."""

    design: Design
    policy: Policy
    choice: Choice
    goal: Goal
    minimum: int | None = None

    def follow(
        self,
        given: Input,
        analyse: Callable[[Reading[Record], Design], Report[R]],
        on_estimate: Callable[[Report[R]], None] | None,
    ) -> Report[R]:
        self._check(given)
        given, design = self.choice.input(given), self.design
        given = replace(given, read=replace(given.read, live=True))
        shown = time.monotonic()

        def wants_more(scan: Scan[Stopping]) -> bool:
            nonlocal shown
            if on_estimate and time.monotonic() - shown > _SECONDS_BETWEEN_ESTIMATES:
                shown = time.monotonic()
                with suppress(DataError, InputError):  # too little has come for an estimate
                    on_estimate(analyse(_so_far(given, scan, self.policy), design))
            return not _all_done(scan)

        plan = Plan(lambda weighted: Stopping(self, weighted), clock=True)
        scan = scan_parts(given, plan, given.parts, wants_more)
        report = analyse(_so_far(given, scan, self.policy), design)
        if _all_done(scan):
            return replace(report, stopped="target")
        return replace(report, stopped="interrupt" if scan.interrupted else "end")

    def _check(self, given: Input) -> None:
        several = given.run or given.by or given.wide or (len(given.parts) > 1 and not given.concat)
        if several or given.scheduler or not all(isinstance(s, Poolable) for s in self.choice.all):
            raise OptionError(
                "--sequential follows one stream, so it cannot go with --run, --by, --wide, "
                "--scheduler, several files, or a statistic that needs several runs. For "
                "replications, write one row for each run."
            )
        if self.policy.finds_warmup and not self.policy.steady_state:
            raise OptionError(
                "Replication results have no warm-up. For one run, use `simout batchmeans`."
            )

    def rule(self) -> LongRunStop | ReplicationStop:
        if self.policy.steady_state:
            return LongRunStop()
        return ReplicationStop(self.minimum) if self.minimum else ReplicationStop()

    def look(self, runs: Runs, statistic: Statistic) -> Look:
        design, confidence = self.design, self.goal.confidence
        if not self.policy.steady_state:
            if design.is_time_series(runs.subject, statistic):
                raise OptionError("This is one run in time: use `simout batchmeans --sequential`.")
            # Whatever is printed, a mean stops by Student's interval, whose stopping is measured.
            design = replace(design, method=Method() if isinstance(statistic, Mean) else None)
        try:
            sample = design.sample(runs, statistic)
            warnings = sample.estimate(confidence).warnings if self.policy.steady_state else ()
            half_width = sample.interval(confidence).half_width
        except DataError:
            return Look(math.nan, math.nan, False)
        return Look(
            half_width, self.goal.half_width(sample.value), not any(w.unreliable for w in warnings)
        )


class Stopping:
    """Looks at fixed counts and takes nothing after it is satisfied, so timing changes nothing."""

    def __init__(self, follower: Follower, weighted: bool) -> None:
        record = Record(follower.choice.all, follower.policy.steady_state, weighted)
        self.taken = Series(Key("", (), RunId(0, "", None)), record, weighted)
        self.done = False
        self._follower = follower
        self._rules = {statistic: follower.rule() for statistic in follower.choice.all}
        self._schedule = follower.rule()
        self._checkpoint = self._schedule.next_checkpoint(0)

    @property
    def room(self) -> int:
        """How many more values it takes before it next looks."""
        return self._checkpoint - self.taken.n

    def add(self, piece: Piece) -> None:
        start, taken = 0, self.taken
        while not self.done and start < len(piece.values):
            end = min(start + self.room, len(piece.values))
            part = Piece._make(None if a is None else a[start:end] for a in piece)
            taken.sink.add(part)
            taken.n, start = taken.n + end - start, end
            if part.times is not None:
                taken.cut_time = float(np.fmin(taken.cut_time, part.times.min()))
                taken.last_time = float(np.fmax(taken.last_time, part.times.max()))
            if taken.n == self._checkpoint:
                self._checkpoint = self._schedule.next_checkpoint(taken.n)
                self.done = self._is_met()

    def _is_met(self) -> bool:
        n = self.taken.n
        if all(rule.rests(n) for rule in self._rules.values()):
            return False
        runs = Runs.checked(Subject("", {}, [self.taken], self._follower.policy))
        # Every rule must see every checkpoint, since each keeps a streak.
        met = [rule.should_stop(n, self._follower.look(runs, s)) for s, rule in self._rules.items()]
        return all(met)


def _all_done(scan: Scan[Stopping]) -> bool:
    sinks = [series.sink for series in scan.series.values() if series.n]
    # A constant column is exact beside one that varies, and so need not be waited for.
    waiting = [sink for sink in sinks if not sink.done]
    return len(waiting) < len(sinks) and all(sink.taken.sink.constant for sink in waiting)


def _so_far(given: Input, scan: Scan[Stopping], policy: Policy) -> Reading[Record]:
    inner: dict[Any, Any] = {
        key: replace(series, sink=taken.sink, n=taken.n, last_time=taken.last_time)  # type: ignore[arg-type]
        for key, series in scan.series.items()
        for taken in [series.sink.taken]
    }
    unwrapped: Scan[Any] = replace(scan, series=inner)
    return checked(given, unwrapped, policy)
