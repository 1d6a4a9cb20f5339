"""The course of a statistic over time, across runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple, Unpack

from simout.errors import DataError, OptionError
from simout.estimation.checks.counting import absent_runs
from simout.estimation.contrasts.matching import UnmatchedError
from simout.estimation.curves.results import BandedResult
from simout.estimation.options import check_confidence, only_with
from simout.estimation.reporting import (
    Answers,
    identity,
    make_report,
    statistic_fields,
)
from simout.estimation.results import UNPUBLISHED, Report
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.estimation.trajectories.checks import unshared_times
from simout.estimation.trajectories.course import Course
from simout.estimation.trajectories.tracing import SharedTimes, Tracing
from simout.gates.api import Options, command, input_of
from simout.series.clock_text import clock_text
from simout.series.inputs import Data, Input, texts
from simout.stats.intervals.multiplicity import individual_confidence
from simout.subjects.losses import subject_warnings
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject
from simout.subjects.systems import files_as_systems, for_pairing, line_up
from simout.wording import quoted


@dataclass(frozen=True, kw_only=True)
class TrajectoryResult(BandedResult):
    """The statistic at one time. `lower` and `upper` hold at this time by itself."""

    x: float = field(default=math.nan, repr=False, metadata=UNPUBLISHED)
    time: float = math.nan
    """The start of the bin. A timestamp is in seconds since 1970."""
    bin: float | None = None
    """The width of the bins. None if each time stands by itself."""
    clock: str | None = None
    """The column of the clock. None if time is the observation's number."""
    band_lower: float = math.nan
    band_upper: float = math.nan
    """These hold at all times together."""
    p05: float = math.nan
    p95: float = math.nan
    """With `p05`, the middle 90% of single runs, or of the differences of pairs."""
    df: float = math.nan
    system: str | None = None
    baseline: str | None = None
    """When it is set, the result is `system` less this one."""
    significant: bool | None = None
    """The band of such a difference leaves out 0."""

    @property
    def line(self) -> object:
        return super().line, self.system

    @property
    def details(self) -> Sequence[str]:
        system = [f"of {quoted(self.system)}"] if self.system else []
        when = [] if math.isnan(self.time) else [f"at time {clock_text(self.time, self.style)}"]
        return [*system, *when]

    @property
    def units_of_each(self) -> bool:
        return self.baseline is not None


@command("trajectory")
def trajectory(
    data: Data,
    *,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    bin: float | None = None,
    ended: str | None = None,
    baseline: str | float | None = None,
    paired: bool = False,
    each: str | Sequence[str] = (),
    log: bool = False,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[TrajectoryResult]:
    """Estimate a statistic at each time from several runs, with a band for all times together.

    With `period`, time is folded into the profile of one period, and a lone run has its periods
    as the independent units.

    Args:
        baseline: The scenario to subtract from each of the others.

    Example:
        >>> runs = {"run": [1, 1, 2, 2, 3, 3], "infected": [1, 4, 2, 6, 3, 5]}
        >>> [(result.time, result.estimate) for result in trajectory(runs, run="run")]
        [(1.0, 2.0), (2.0, 5.0)]
    """
    check_confidence(confidence)
    only_with("--baseline", baseline is not None, paired=paired or None, each=each or None)
    tracing = Tracing(Choice.of(stat, per, pooled), bin, ended, pooled)
    given = replace(input_of(data, options), each=texts(each))
    if baseline is not None:
        if log:
            raise OptionError("A difference may be negative. Leave out --log or --baseline.")
        return trajectories_of(tracing, files_as_systems(given), confidence, str(baseline), paired)
    report = trajectories_of(tracing, given, confidence)
    return replace(report, results=tuple(replace(r, log=True) for r in report)) if log else report


class _Curve(NamedTuple):
    """A subject that is to be traced, and the one to subtract from it."""

    subject: Subject[Course]
    blank: TrajectoryResult
    baseline: Subject[Course] | None = None


def trajectories_of(
    tracing: Tracing,
    given: Input,
    confidence: float,
    baseline: str | None = None,
    paired: bool = False,
    policy: Policy | None = None,
) -> Report[TrajectoryResult]:
    reading = tracing.read(given, baseline is not None and not given.by, policy)
    answers: Answers[TrajectoryResult] = Answers()
    notes: list[str] = []
    for curves in _levels(reading) if baseline is None else _differences(reading, baseline, paired):
        subjects = [curve.subject for curve in curves]
        subjects += filter(None, [curves[0].baseline])
        shared = SharedTimes(tracing, reading, subjects)
        # As in `compare`, the differences from one baseline hold together.
        level = individual_confidence(confidence, len(curves) if baseline else 1, "bonferroni")
        _trace(answers, shared, curves, paired, (confidence, level))
        notes += shared.notes()
    report = make_report("trajectory", reading, answers.checked(), notes)
    if not given.period:
        return report
    # Only now, since here a period does not mean that parts of one were left out.
    return replace(report, results=tuple(replace(r, period=given.period) for r in report))


def _levels(reading: Reading[Course]) -> Iterator[list[_Curve]]:
    columns: dict[str, list[_Curve]] = {}
    for subject in reading.subjects():
        blank = TrajectoryResult(**identity(subject))
        columns.setdefault(subject.column, []).append(_Curve(subject, blank))
    yield from columns.values()


def _differences(reading: Reading[Course], baseline: str, paired: bool) -> Iterator[list[_Curve]]:
    lineup = for_pairing(reading, line_up(reading, baseline), paired)
    for contest in lineup.contests:
        (first, base), *others = contest.systems.items()
        blank = TrajectoryResult(column=contest.column, baseline=first, warnings=lineup.warnings)
        yield [
            _Curve(
                s,
                replace(blank, system=name, group=s.group, missing=s.missing + base.missing),
                base,
            )
            for name, s in others
        ]


def _trace(
    answers: Answers[TrajectoryResult],
    shared: SharedTimes,
    curves: list[_Curve],
    paired: bool,
    levels: tuple[float, float],
) -> None:
    """Add the results of these curves. `levels` are those of the intervals and of the bands."""
    tracing, clock = shared.tracing, shared.reading.scan.clock
    of_baseline = cache(lambda statistic: shared.trajectory(shared.subjects[-1], statistic))

    def results(curve: _Curve, statistic: Statistic) -> Iterator[TrajectoryResult]:
        blank, found = curve.blank, shared.trajectory(curve.subject, statistic)
        if curve.baseline:
            labels = blank.system or "", blank.baseline or ""
            base = of_baseline(statistic)
            present = found.present, base.present
            lost = unshared_times(present, labels, shared.timeline, shared.spelled)
            found = replace(found, doubts=(*found.doubts, *(() if tracing.ended else lost)))
            found = found.minus(base, paired, labels)
        blank = replace(blank, bin=shared.timeline.width, style=shared.style, x_name="observation")
        if clock:
            blank = replace(blank, clock=clock.name, x_name=clock.name)
        for fields in found.fields(*levels, shared.spelled):
            if curve.baseline:
                fields["significant"] = fields["band_lower"] > 0 or fields["band_upper"] < 0
            yield replace(blank, **fields, x=fields["time"])

    for subject, blank, base in curves:
        for statistic in tracing.choice.of_column(subject.column, shared.reading.columns):
            named = replace(blank, **statistic_fields(statistic, tracing.pooled))
            warnings = list(blank.warnings)
            if statistic.counts_rows:
                warnings += absent_runs(subject, shared.subjects)
            for own in filter(None, [subject, base]):
                # Short runs have a warning of their own here, which names the remedy.
                warnings += (w for w in subject_warnings(own) if w.code != "short-runs")
            try:
                answers.add(list(results(_Curve(subject, named, base), statistic)), warnings)
            except UnmatchedError:
                raise
            except DataError as error:
                answers.refuse([named], error, warnings)
