"""Read a stream as it comes, and stop when the answer is good enough."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Generic, Protocol

from simout.errors import DataError, InputError, OptionError
from simout.estimation.goal import Goal
from simout.estimation.reporting import R
from simout.estimation.results import Report
from simout.estimation.steady import cut_of
from simout.series.feed import Piece, S
from simout.series.inputs import Input
from simout.series.scan import Plan, Scan, scan_parts
from simout.series.sinks import Indicators, Profile, Summary
from simout.stats.steady.stopping import ReplicationStop, RunStop, next_checkpoint
from simout.subjects.reading import Reading, checked

_SECONDS_BETWEEN_ESTIMATES = 0.25


class _Rule(Protocol):
    def next_checkpoint(self, n: int) -> int: ...
    def is_met(self, sinks: Indicators[Any], point: float | None) -> bool: ...


class _Stopping(Generic[S]):
    """Looks at fixed counts and takes nothing after it is satisfied, so timing changes nothing."""

    def __init__(self, sink: Indicators[S], make_rule: Callable[[], _Rule]) -> None:
        self.sink = sink
        self.n = 0
        self.done = False
        self._rules = {point: make_rule() for point in sink.points}
        self._schedule = make_rule()
        self._checkpoint = self._schedule.next_checkpoint(0)

    def add(self, piece: Piece) -> None:
        start = 0
        while not self.done and start < len(piece.values):
            end = min(start + self._checkpoint - self.n, len(piece.values))
            self.sink.add(Piece._make(None if a is None else a[start:end] for a in piece))
            self.n, start = self.n + end - start, end
            if self.n == self._checkpoint:
                self._checkpoint = self._schedule.next_checkpoint(self.n)
                # Every rule must see every checkpoint, since each keeps a streak.
                met = [rule.is_met(self.sink, point) for point, rule in self._rules.items()]
                self.done = all(met)


class _LongRun:
    next_checkpoint = staticmethod(next_checkpoint)

    def __init__(self, goal: Goal, find_cut: bool) -> None:
        self._stop = RunStop(goal.confidence, goal.half_width, find_cut=find_cut)

    def is_met(self, sinks: Indicators[Profile], point: float | None) -> bool:
        # A probability takes the warm-up of the values, as its result will.
        cut = None if point is None else cut_of(sinks.values, self._stop.find_cut)
        return self._stop.should_stop(sinks.part(point).trace(), cut)


class _Replications:
    def __init__(self, goal: Goal, minimum: int | None) -> None:
        self._stop = ReplicationStop(goal.confidence, goal.half_width)
        self._stop.minimum = minimum or self._stop.minimum

    def next_checkpoint(self, n: int) -> int:
        return self._stop.next_checkpoint(n)

    def is_met(self, sinks: Indicators[Summary], point: float | None) -> bool:
        if (sink := sinks.part(point)).weighted:
            raise OptionError("A time average is one run: use `simout batchmeans --sequential`.")
        return self._stop.should_stop(sink.moments.n, sink.moments.mean, sink.moments.std)


Analyse = Callable[[Reading[Indicators[S]]], Report[R]]


def follow_run(
    given: Input,
    make: Callable[[bool], Indicators[Profile]],
    goal: Goal,
    analyse: Analyse[Profile, R],
    on_estimate: Callable[[Report[R]], None] | None,
) -> Report[R]:
    rule = partial(_LongRun, goal, not given.warmup_given)
    return _follow(given.fixed_warmup(), make, rule, analyse, on_estimate)


def follow_replications(
    given: Input,
    make: Callable[[bool], Indicators[Summary]],
    goal: Goal,
    minimum: int | None,
    analyse: Analyse[Summary, R],
    on_estimate: Callable[[Report[R]], None] | None,
) -> Report[R]:
    if given.warmup == "auto":
        raise OptionError(
            "Replication results have no warm-up. For one run, use `simout batchmeans`."
        )
    return _follow(given, make, partial(_Replications, goal, minimum), analyse, on_estimate)


def _follow(
    given: Input,
    make: Callable[[bool], Indicators[S]],
    rule: Callable[[], _Rule],
    analyse: Analyse[S, R],
    on_estimate: Callable[[Report[R]], None] | None,
) -> Report[R]:
    several = given.run or given.by or given.wide or (len(given.parts) > 1 and not given.concat)
    if several or given.scheduler:
        raise OptionError(
            "--sequential follows one stream, so it cannot go with --run, --by, --wide, "
            "--scheduler or several files. For replications, write one row for each run."
        )
    given = replace(given, read=replace(given.read, live=True))
    shown = time.monotonic()

    def wants_more(scan: Scan[_Stopping[S]]) -> bool:
        nonlocal shown
        if on_estimate and time.monotonic() - shown > _SECONDS_BETWEEN_ESTIMATES:
            shown = time.monotonic()
            with suppress(DataError, InputError):  # too little has come for an estimate
                on_estimate(analyse(_so_far(given, scan)))
        return not _all_done(scan)

    plan = Plan(lambda weighted: _Stopping(make(weighted), rule), clock=True)
    scan = scan_parts(given, plan, given.parts, wants_more)
    report = analyse(_so_far(given, scan))
    if _all_done(scan):
        return replace(report, stopped="target")
    return replace(report, stopped="interrupt" if scan.interrupted else "end")


def _all_done(scan: Scan[_Stopping[S]]) -> bool:
    sinks = [series.sink for series in scan.series.values() if series.n]
    return bool(sinks) and all(sink.done for sink in sinks)


def _so_far(given: Input, scan: Scan[_Stopping[S]]) -> Reading[Indicators[S]]:
    inner: dict[Any, Any] = {
        key: replace(series, sink=series.sink.sink, n=series.sink.n)  # type: ignore[arg-type]
        for key, series in scan.series.items()
    }
    unwrapped: Scan[Any] = replace(scan, series=inner)
    return checked(given, unwrapped)
