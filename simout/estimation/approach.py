"""What a report does about the warm-up, when the data decide and not the choice of a command."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from simout.estimation.designs.reading import with_runs
from simout.estimation.reporting import R, warned
from simout.estimation.results import Report
from simout.estimation.statistics.base import Poolable
from simout.estimation.statistics.choice import Choice
from simout.estimation.survey import Survey
from simout.immutable import immutable
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.series.sinks import Profile
from simout.subjects.reading import UNSETTLED, Reading, Subject, automatic_cutoffs, read


@immutable
class Approach:
    in_time: bool
    """The rows of a run are a series in time, and not results of independent runs."""
    settles: bool
    whole: bool
    """Some statistic, such as a sum or a last value, is about a run from start to end."""
    cutting: bool
    """A warm-up is to be found and left out."""
    steady_state: bool
    """The analyses are to work as they do under `--steady-state`."""
    profiles: Reading[Profile] | None
    """The series in which a warm-up can be looked for, if they are in time."""

    @classmethod
    def of(cls, found: Survey, choice: Choice, steady_state: bool | None) -> "Approach":
        """`steady_state` is the user's word on it, if there is one."""
        given, lone = found.scenarios, [len(subject.runs) == 1 for subject in found.subjects]
        asked = bool(steady_state) or (steady_state is None and given.warmup == "auto")
        in_time = asked or (steady_state is None and found.in_time)
        profiles = None
        if in_time:
            profiles = read(given.fixed_warmup(), Plan(Profile, clock=True))
            profiles = only(profiles, lambda subject: subject.n > len(subject.runs))
            cutoffs, restless = automatic_cutoffs(profiles.scan, False, given)
            # Lone runs are cut column by column, so one that drifts does not speak for the others.
            drifts = len(restless) == len(cutoffs) if all(lone) else bool(restless)
            settles = not (drifts or found.dies_out)
        else:
            settles = not found.short_runs_move
        whole = not all(isinstance(statistic, Poolable) for statistic in choice.all)
        cutting = (asked or (in_time and settles and not whole)) and not given.warmup_given
        batched = asked or cutting or (in_time and any(lone))
        return cls(in_time, settles, whole, cutting, batched, profiles)

    def is_long_run(self, subject: Subject[Any]) -> bool:
        return self.in_time and len(subject.runs) == 1 and subject.n + subject.warmup != 1

    def for_replications(self, given: Input) -> Input:
        return given.found_warmup() if self.cutting else given

    def for_steady_state(self, given: Input) -> Input:
        """The input for a method that looks for a warm-up by itself, unless it is told not to."""
        return replace(given, warmup=0) if self._keeps_the_start(given) else given

    def doubted(self, given: Input, found: Report[R]) -> Report[R]:
        """Batches of a run that does not settle estimate nothing, however calm they look uncut."""
        if self.settles or not self._keeps_the_start(given):
            return found
        return replace(found, results=tuple(warned(result, UNSETTLED) for result in found))

    def _keeps_the_start(self, given: Input) -> bool:
        return self.steady_state and not (self.cutting or given.warmup_given)


def only(reading: Reading[Any], wanted: Callable[[Subject[Any]], bool]) -> Reading[Any]:
    """The reading of these subjects alone, unless that would leave none."""
    runs = [run for subject in reading.subjects() if wanted(subject) for run in subject.runs]
    return with_runs(reading, runs) if runs else reading
