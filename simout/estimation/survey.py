"""Read the input once for several analyses, and tell what kind of data it holds.

The values are taped as they come. Each analysis then gets an `Input` that plays the tape in place
of the files, and so reads it exactly as its own command would.
"""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from simout.accumulators.spool import Spool
from simout.estimation.checks.independence import correlated_rows
from simout.immutable import immutable
from simout.series.feed import Key, S, Series
from simout.series.inputs import Input
from simout.series.scan import Plan, Scan, replayed
from simout.series.sinks import Profile, Summary, Traces
from simout.stats.steady.replications import MOST_RUNS, drift_together
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject, read
from simout.subjects.systems import Lineup, argument_systems, files_as_systems
from simout.subjects.warmup import find_cut

SYSTEM = "system"
"""The scenario column of files or directories that are compared."""
# Shorter runs show too little of a warm-up to cut one.
_LONG_RUN = 50
_FEWEST_FOR_A_COURSE = 10
# Of many independent columns, about one in a hundred looks correlated by chance.
_BY_CHANCE = 0.05
_NEARLY_ALL = 0.9


class Contestant(NamedTuple):
    """The system and the metric that a column in a scenario is compared as."""

    system: str
    column: str
    group: Mapping[str, str]


@immutable
class Playback:
    """Stands in for the files. With `systems`, each argument is a scenario of that name."""

    taped: Scan[Any]
    systems: Sequence[str] | None = None

    def key(self, key: Key) -> Key:
        if self.systems is None:
            return key
        return key._replace(group=((SYSTEM, self.systems[key.run.argument]), *key.group))

    def __call__(self, given: Input, plan: Plan[S]) -> Scan[S]:
        taped = self.taped
        series = {
            self.key(key): replace(run, rows=run.rows if plan.keep_rows else None)
            for key, run in taped.series.items()
        }
        timed = plan.clock or given.asks_for_clock
        if not (timed or any(run.weighted for run in series.values())):
            # The command would not have read the clock, so none of its checks may see it.
            series = {key: _without_clock(run) for key, run in series.items()}
        # An analysis adds to these, which must not show in the next.
        own: dict[str, Any] = {
            name: dict(getattr(taped, name)) for name in ("caveats", "notes", "value_units")
        }
        cutoffs = dict.fromkeys(series, given.fixed_cutoff)
        scan = replayed(replace(taped, series=series, **own), plan, cutoffs)
        for key, run in scan.series.items():
            run.tape = series[key].tape
        return scan


@immutable
class Survey:
    """A first look at the data, from which `report` picks the policy for all its analyses."""

    systems: Input
    """The input for a comparison."""
    scenarios: Input
    """The input for the other analyses, in which arguments that are compared are scenarios."""
    playback: Playback
    subjects: Sequence[Subject[Summary]]
    """They have lost only a warm-up that the user fixed."""
    compared: bool
    has_clock: bool
    steady_state: bool | None
    """What the user said, if anything. `--warmup auto` implies True."""

    @classmethod
    def of(
        cls, given: Input, paired: bool, to_compare: bool, steady_state: bool | None
    ) -> "Survey":
        """Several files are runs, unless the options ask for a comparison. Folders are systems."""
        folders = len(set(given.arguments)) > 1 and all(map(os.path.isdir, given.arguments))
        apart = (to_compare or folders or bool(given.each)) and not given.by
        given = replace(files_as_systems(given) if apart else given, seeks_clock=True)
        plan = Plan(Summary, paired, arguments_apart=apart, clock=not given.period, tape=True)
        first = read(given, plan, Policy.of(given).without_auto_warmup())
        names = argument_systems(first) if apart else None
        subjects, playback = first.subjects(bool(names)), Playback(first.scan, names)
        groups = (playback.key(subject.runs[0].key).group for subject in subjects)
        scenarios = {tuple(item for item in g if item[0] not in first.scan.each) for g in groups}
        given = replace(given, scheduler=None)
        return cls(
            replace(given, stand_in=Playback(first.scan)),
            replace(given, stand_in=playback),
            playback,
            subjects,
            to_compare or bool(names) or len(scenarios) > 1,
            first.scan.clock is not None,
            True if steady_state is None and given.warmup == "auto" else steady_state,
        )

    def contestants(self, lineup: Lineup[Any]) -> Iterator[tuple[object, Contestant]]:
        """The place of each subject in a comparison, by its column and the items of its group."""
        for contest in lineup.contests:
            for name, subject in contest.systems.items():
                column, group, _ = self.playback.key(subject.runs[0].key)
                yield (column, group), Contestant(name, contest.column, contest.group)

    def policy(self, whole_runs: bool) -> Policy:
        """A warm-up is cut from output that settles, unless a statistic is about `whole_runs`."""
        own = Policy.of(self.scenarios)
        cuts = self.steady_state or (self.in_time and self.settles and not whole_runs)
        cuts = cuts and not self.scenarios.warmup_given
        has_lone_run = self.in_time and any(len(subject.runs) == 1 for subject in self.subjects)
        steady_state = bool(self.steady_state or cuts or has_lone_run)
        return replace(own, finds_warmup=own.finds_warmup or cuts, steady_state=steady_state)

    def is_long_run(self, subject: Subject[Any]) -> bool:
        return self.in_time and len(subject.runs) == 1 and subject.n + subject.runs[0].dropped != 1

    @cached_property
    def profiles(self) -> Reading[Profile]:
        """The series in which a warm-up can be looked for."""
        policy = Policy.of(self.scenarios).without_auto_warmup()
        reading = read(self.scenarios, Plan(Profile, clock=True), policy)
        return reading.only(lambda subject: subject.n > len(subject.runs))

    @cached_property
    def settles(self) -> bool:
        """False if the output keeps changing, or dies out."""
        if not self.in_time:
            return not self._short_runs_move
        subjects = self.profiles.subjects()
        settled = (find_cut([run.sink for run in s.runs], s.policy).settled for s in subjects)
        # Lone runs are cut column by column, so one that drifts does not speak for the others.
        enough = any if all(len(subject.runs) == 1 for subject in self.subjects) else all
        return enough(settled) and not self._dies_out

    @cached_property
    def in_time(self) -> bool:
        """True if the rows of a run are a time series. A lone table is judged by correlation."""
        if self.steady_state is not None:
            return self.steady_state
        given, subjects = self.scenarios, self.subjects
        lone = [subject.runs[0].sink for subject in subjects if len(subject.runs) == 1]
        return (
            bool(given.period or (given.needs_clock and lone))
            or any(subject.weighted or _typical_run(subject) >= _LONG_RUN for subject in subjects)
            or sum(bool(correlated_rows(summary)) for summary in lone) > _BY_CHANCE * len(lone)
        )

    @property
    def _short_runs_move(self) -> bool:
        """Runs that are too short for a warm-up follow a clock, or a course that they share."""
        return any(
            self.has_clock or drift_together(_traces(subject))
            for subject in self.subjects
            if _typical_run(subject) >= _FEWEST_FOR_A_COURSE
        )

    @property
    def _dies_out(self) -> bool:
        """Runs come to a standstill, as an epidemic does. That is an end, and no steady state."""
        for subject in self.subjects:
            courses = [trace.means for trace in _traces(subject)]
            lively = sum(np.ptp(means[: len(means) // 2]) > 0 for means in courses)
            still = sum(np.ptp(means[-(len(means) // 4) :]) == 0 for means in courses)
            if len(courses) > 1 and lively >= _NEARLY_ALL * len(courses) and 2 * still > lively:
                return True
        return False


def _without_clock(run: Series[S]) -> Series[S]:
    assert run.tape is not None
    tape = run.tape[0], Spool(), Spool()
    return replace(run, tape=tape, first_time=math.nan, last_time=math.nan)


def _typical_run(subject: Subject[Summary]) -> float:
    """The observations in one of several runs, or 0 if there is only one."""
    return median(run.n for run in subject.runs) if len(subject.runs) > 1 else 0


def _traces(subject: Subject[Summary]) -> Traces:
    return Traces((run.sink.profile for run in subject.runs[:MOST_RUNS]), _FEWEST_FOR_A_COURSE)
