"""The systems of a comparison, and their samples for each metric and statistic."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from simout.errors import Caveat, DataError
from simout.estimation.checks.counting import counting_warnings
from simout.estimation.checks.independence import STEADY_STATE
from simout.estimation.checks.unfinished import with_unfinished
from simout.estimation.checks.variation import Variation, varies
from simout.estimation.contrasts.amounts import Amount, unlike_amount
from simout.estimation.contrasts.stored_systems import StoredSink, StoredSystems, unlike_baseline
from simout.estimation.designs.design import Design
from simout.estimation.designs.long_run import LongRun
from simout.estimation.results import RunValues
from simout.estimation.run_values import values_of_runs
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.immutable import immutable
from simout.series.inputs import Input
from simout.subjects.losses import subject_warnings
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject, in_step
from simout.subjects.systems import (
    Contest,
    Lineup,
    files_as_systems,
    for_pairing,
    line_up,
)
from simout.wording import quoted

_WITH_FIGURES = ("missing", "pooled-differs", "short-runs")


@dataclass
class Entry:
    """One system in one metric. It has a sample, or else the reason why not."""

    sample: Sample | None = None
    refusal: str = ""
    missing: int = 0
    missing_share: float = 0.0
    period: float | None = None
    by_run: tuple[RunValues, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def require(self) -> Sample:
        if self.sample is None:
            raise DataError(self.refusal)
        return self.sample


@immutable
class Metric:
    """One statistic of one column, in every system that has it. The first is the baseline."""

    column: str
    group: dict[str, str]
    statistic: Statistic
    entries: dict[str, Entry] = field(default_factory=dict)


@immutable
class Systems:
    """The systems of a comparison, read and lined up, with the statistics to compare."""

    reading: Reading[Any]
    lineup: Lineup[Any]
    design: Design
    choice: Choice
    paired: bool

    @classmethod
    def read(
        cls,
        given: Input,
        *,
        stat: StatisticNames,
        pooled: bool,
        per: float | None,
        paired: bool,
        steady_state: bool = False,
        baseline: str | None = None,
        policy: Policy | None = None,
    ) -> "Systems":
        """A `policy` takes the place of the one that `steady_state` implies."""
        given = files_as_systems(given)
        stored = StoredSystems.among(given)
        stat, pooled, per = stored.settings(stat, pooled, per)
        given, choice = stored.input(given), Choice.of(stat, per, pooled)
        policy = policy or choice.policy(given, steady_state)
        reading: Reading[Any] | None = None
        if given.parts:
            keep_rows = paired and not policy.steady_state
            reading = choice.read(given, policy, keep_rows=keep_rows, arguments_apart=not given.by)
        reading = stored.added_to(reading, given)
        lineup = for_pairing(reading, line_up(reading, baseline), paired)
        return cls(reading, lineup, comparison_design(pooled), choice, paired)

    def statistics(self, contest: Contest[Any]) -> tuple[Statistic, ...]:
        columns = dict.fromkeys(subject.column for subject in contest.systems.values())
        own = (self.choice.of_column(column, self.reading.columns) for column in columns)
        return tuple(dict.fromkeys(statistic for some in own for statistic in some))

    def metrics(self) -> Iterator[Metric]:
        for contest in self.lineup.contests:
            runs, losses = self._runs(contest), self._losses(contest)
            for statistic in self.statistics(contest):
                metric = Metric(contest.column, contest.group, statistic)
                for name, subject in contest.systems.items():
                    entry = Entry(missing=subject.missing, warnings=losses[name])
                    entry.missing_share = _amount(subject).missing_share if subject.n else 0.0
                    try:
                        self._fill(entry, contest, name, runs.get(name), statistic)
                    except DataError as error:
                        entry.refusal = f"in system {quoted(name)}, {error}"
                    metric.entries[name] = entry
                yield metric

    def _runs(self, contest: Contest[Any]) -> dict[str, Runs]:
        held = {n: s for n, s in contest.systems.items() if s.n and not _stored(s)}
        subjects = in_step(list(held.values())) if self.paired else held.values()
        return dict(zip(held, map(Runs.checked, subjects), strict=True))

    def _fill(
        self,
        entry: Entry,
        contest: Contest[Any],
        name: str,
        runs: Runs | None,
        statistic: Statistic,
    ) -> None:
        subject = contest.systems[name]
        if sink := _stored(subject):
            fresh = [other for other in contest.systems.values() if not _stored(other)]
            result = sink.result(statistic, self.design.pooled)
            entry.sample, entry.missing = result.sample(self.paired), result.missing
            if fresh and not self.reading.policy.steady_state:
                entry.warnings += (*unlike_baseline(result, self.reading.given, fresh[0].weighted),)
        else:
            runs = runs or Runs.checked(subject)
            entry.sample = self.design.sample(runs, statistic)
            entry.warnings = with_unfinished(entry.warnings, runs, statistic)
            entry.by_run = (values_of_runs(runs, entry.sample, name),)
            entry.period = runs.subject.window.period
            entry.warnings += counting_warnings(subject, self._fresh[subject.column], statistic)
            entry.sample.doubts = _of_system(name, entry.sample.doubts)

    def _losses(self, contest: Contest[Any]) -> dict[str, tuple[Caveat, ...]]:
        """What each system has lost, by itself and beside the baseline, for any statistic."""
        baseline = next(iter(contest.systems.values()))
        usual, losses = _amount(baseline), {}
        for name, own in contest.systems.items():
            losses[name] = _of_system(name, subject_warnings(own))
            if own is not baseline:
                versions = own.runs[0].key.run.argument != baseline.runs[0].key.run.argument
                versions &= not self.reading.given.by
                losses[name] += tuple(unlike_amount(name, _amount(own), usual, versions))
        return losses

    @cached_property
    def _fresh(self) -> dict[str, list[Subject[Any]]]:
        """The subjects of each column that were read, and not stored."""
        subjects: dict[str, list[Subject[Any]]] = {}
        for contest in self.lineup.contests:
            for subject in contest.systems.values():
                if not _stored(subject):
                    subjects.setdefault(subject.column, []).append(subject)
        return subjects

    def is_exact(self, column: str, names: Collection[str]) -> bool:
        """Whether a metric that is constant in these systems can be taken as not random."""
        return self._varying.issuperset(names) or self._variation.shows_exact(column)

    @cached_property
    def _variation(self) -> Variation:
        return Variation(self.reading, arguments_apart=not self.reading.given.by)

    @cached_property
    def _varying(self) -> set[str]:
        """The systems that vary from unit to unit in some metric, and so have no fixed seed."""
        entries = (e for contest in self.lineup.contests for e in contest.systems.items())
        return {name for name, subject in entries if _varies(subject)}


def comparison_design(pooled: bool) -> Design:
    return Design(pooled=pooled, batching=_batches_in_steady_state, remedy=STEADY_STATE)


def _batches_in_steady_state(runs: Runs, statistic: Poolable) -> Sample:
    if runs.subject.policy.steady_state:
        return LongRun(runs, statistic, "steady-state")
    what = "one time-weighted run" if runs.subject.weighted else "one run in time"
    raise DataError(f"{what} gives one value. Add --steady-state, or more runs.")


def _stored(subject: Subject[Any]) -> StoredSink | None:
    sink = subject.runs[0].sink
    return sink if isinstance(sink, StoredSink) else None


def _amount(subject: Subject[Any]) -> Amount:
    if not (sink := _stored(subject)):
        return Amount.of(subject)
    result = sink.results[0]
    runs = result.estimate.n if result.estimate.unit == "run" else 1
    rows = (result.observations + result.missing) / max(runs, 1) + result.warmup
    return Amount(runs, rows, result.missing, result.observations)


def _of_system(name: str, warnings: Sequence[Caveat]) -> tuple[Caveat, ...]:
    """A result is about two systems, so a warning that gives the figures of one must name it."""
    return tuple(
        replace(w, message=f"In {quoted(name)}: {w.message}") if w.code in _WITH_FIGURES else w
        for w in warnings
    )


def _varies(subject: Subject[Any]) -> bool:
    if sink := _stored(subject):
        return any(result.estimate.interval.stderr > 0 for result in sink.results)
    return varies(subject)
