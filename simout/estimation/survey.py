"""Read the input once for several analyses, and tell what kind of data it holds."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from statistics import median
from typing import Any, TypeVar

from simout.estimation.checks.independence import correlated_rows
from simout.estimation.designs.reading import with_runs, with_sinks
from simout.series.feed import Cutoff, Piece, S, Sink
from simout.series.inputs import Input
from simout.series.scan import Plan, replayed
from simout.series.sinks import Recording, Summary
from simout.subjects.reading import Reading, Subject, automatic_cutoffs, read

T = TypeVar("T", bound=Sink)

SYSTEM = "system"
"""The scenario column of directories that are compared."""
# Shorter runs show too little of a warm-up to cut one.
_LONG_RUN = 50
# Of many independent columns, about one in a hundred looks correlated by chance.
_BY_CHANCE = 0.05


@dataclass(frozen=True)
class Survey:
    long_runs: Reading[Summary]
    """Without a warm-up that the user fixed, but with one that is to be found."""
    recordings: Reading[Recording]
    """Without any warm-up."""
    steady_state: bool
    """The rows of a run are a series in time, and not results of independent runs."""


class _FirstPass:
    def __init__(self, recorded: bool, weighted: bool) -> None:
        self.summary = Summary(weighted, long=True)
        self.recording = Recording(weighted)
        self._recorded = recorded

    def add(self, piece: Piece) -> None:
        self.summary.add(piece)
        if self._recorded:
            self.recording.add(piece)


def survey(given: Input, paired: bool, steady_state: bool | None) -> Survey:
    """A fixed warm-up is dropped on the way in. Otherwise the values are taped and replayed."""
    fixed, apart = given.warmup_given, _arguments_are_systems(given, paired)
    plan = Plan(
        partial(_FirstPass, fixed),
        keep_rows=paired,
        arguments_apart=apart,
        clock=True,
        tape=not fixed,
    )
    first = read(given.fixed_warmup(), plan)
    first = _arguments_as_scenarios(first) if apart else first
    long_runs = with_sinks(first, lambda run: run.sink.summary)
    profiles = with_sinks(long_runs, lambda run: run.sink.profile)
    if steady_state is None and given.warmup == "auto":
        steady_state = True
    if fixed:
        recordings = with_sinks(first, lambda run: run.sink.recording)
    else:
        uncut = dict.fromkeys(first.scan.series, Cutoff())
        if steady_state is None:
            steady_state = _in_time(_replayed(first, Summary, uncut).subjects())
        cutoffs, unsettled = (
            automatic_cutoffs(profiles.scan, apart=False) if steady_state else (uncut, set())
        )
        recordings = replace(_replayed(first, Recording, cutoffs), unsettled=frozenset(unsettled))
    if steady_state is None:
        steady_state = _in_time(played_into(recordings, Summary).subjects())
    return Survey(long_runs, recordings, steady_state)


def played_into(reading: Reading[Recording], make: Callable[[bool], T]) -> Reading[T]:
    return with_sinks(reading, lambda run: run.sink.replay(make(run.weighted)))


def _replayed(
    reading: Reading[Any], make: Callable[[bool], T], cutoffs: dict[Any, Cutoff]
) -> Reading[T]:
    return replace(reading, scan=replayed(reading.scan, Plan(make), cutoffs))


def _in_time(subjects: list[Subject[Summary]]) -> bool:
    """Nothing in a table says what its rows are, so a lone one is judged by their correlation."""
    lone = [subject.runs[0].sink for subject in subjects if len(subject.runs) == 1]
    return (
        any(subject.weighted for subject in subjects)
        or any(len(s.runs) > 1 and median(run.n for run in s.runs) >= _LONG_RUN for s in subjects)
        or sum(bool(correlated_rows(summary)) for summary in lone) > _BY_CHANCE * len(lone)
    )


def _arguments_are_systems(given: Input, paired: bool) -> bool:
    """Several files are runs, unless they are to be paired. Several directories are systems."""
    several = len(set(given.arguments)) > 1 and not given.by
    return several and (paired or all(map(os.path.isdir, given.arguments)))


def _arguments_as_scenarios(reading: Reading[S]) -> Reading[S]:
    names = [os.path.normpath(argument) for argument in reading.given.arguments]
    runs = [
        replace(run, key=run.key._replace(group=((SYSTEM, name), *run.key.group)))
        for run in reading.scan.series.values()
        for name in [names[run.key.run.argument]]
    ]
    return replace(with_runs(reading, runs), given=replace(reading.given, by=(SYSTEM,)))
