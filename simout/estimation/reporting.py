"""Gather results into a report, with the warnings that come from reading."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypedDict, TypeVar

from simout.caveats import CRASH_CODES, caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.counting import counting_warnings
from simout.estimation.checks.together import sharing_false_alarms, with_exact_constants
from simout.estimation.checks.unfinished import with_unfinished
from simout.estimation.checks.variation import Variation
from simout.estimation.designs.design import Design
from simout.estimation.results import IntervalResult, Report, Result, RunResult, StatisticResult
from simout.estimation.run_values import values_of_runs
from simout.estimation.runs import Runs, require_data
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.rate import Rate
from simout.series.feed import S
from simout.series.inputs import Input
from simout.subjects.losses import abridged, subject_warnings
from simout.subjects.reading import Reading, Subject
from simout.wording import listed, quoted
from simout.working import forget, show

R = TypeVar("R", bound=Result)

_OVERFLOW = caveat(
    "overflow", "The interval is too large for a float. Record the output in larger units."
)


class Identity(TypedDict):
    column: str
    group: dict[str, str]
    missing: int


def identity(subject: Subject[Any]) -> Identity:
    return Identity(column=subject.column, group=subject.group, missing=subject.missing)


def statistic_fields(statistic: Statistic, pooled: bool) -> dict[str, Any]:
    per = statistic.per if isinstance(statistic, Rate) else None
    return {"stat": statistic.name, "pooled": pooled, "per": per}


class Answers(list[R]):
    """Results in their order. One that has no answer is empty and unreliable, unless none has."""

    def __init__(self) -> None:
        super().__init__()
        self._first_refusal: DataError | None = None
        self._answered = False

    def add(self, results: Iterable[R], warnings: Sequence[Caveat] = ()) -> None:
        self.extend(warned(result, *warnings) for result in results)
        self._answered = True

    def refuse(
        self, blanks: Sequence[R], error: DataError, warnings: Sequence[Caveat] = ()
    ) -> None:
        text = str(error)
        self._first_refusal = self._first_refusal or DataError(
            f"Column {quoted(blanks[0].column)}: {text}"
        )
        refusal = caveat("no-result", text[:1].upper() + text[1:])
        self.extend(warned(blank, refusal, *warnings) for blank in blanks)

    def checked(self) -> list[R]:
        if self._first_refusal and not self._answered:
            raise self._first_refusal
        return list(self)


def analyse_each(
    subjects: Iterable[Subject[S]],
    kind: type[R],
    analyse: Callable[[Subject[S]], R | Iterable[R]],
) -> list[R]:
    """The results of a function of each subject."""
    answers: Answers[R] = Answers()
    for subject in subjects:
        try:
            require_data(subject)
            forget()
            found = analyse(subject)
            batch = list(found) if isinstance(found, Iterable) else [found]
            for result in batch:
                show(_of_run(result, subject))
            answers.add((_of_run(result, subject) for result in batch), subject_warnings(subject))
        except DataError as error:
            blank = _of_run(kind(**identity(subject), n=subject.n), subject)
            answers.refuse([blank], error, subject_warnings(subject))
    return answers.checked()


def estimate_each(
    subjects: Sequence[Subject[Any]],
    kind: Callable[..., R],
    design: Design,
    choice: Choice,
    result_of: Callable[[Runs, Statistic, Sample], R],
) -> list[R]:
    """The result of a function of each sample, in the order of the subjects, then statistics."""
    answers: Answers[R] = Answers()
    scenarios: dict[str, list[Subject[Any]]] = {}
    for subject in subjects:
        scenarios.setdefault(subject.column, []).append(subject)
    for subject in subjects:
        runs: Runs | None = None
        losses = subject_warnings(subject)
        for statistic in choice.of_column(subject.column, list(scenarios)):
            warnings = losses + counting_warnings(subject, scenarios[subject.column], statistic)
            try:
                forget()
                runs = runs or Runs.checked(subject)
                sample = design.sample(runs, statistic)
                warnings = with_unfinished(warnings, runs, statistic)
                named = {**identity(subject), **statistic_fields(statistic, sample.pooled)}
                result = replace(result_of(runs, statistic, sample), **named)
                if isinstance(result, IntervalResult):
                    result = replace(result, by_run=(values_of_runs(runs, sample),))
                if isinstance(result, StatisticResult) and subject.window.period:
                    result = replace(result, period=subject.window.period)
                show(_of_run(result, subject), sample=sample)
                answers.add([_of_run(result, subject)], warnings)
            except DataError as error:
                blank = kind(**identity(subject), **statistic_fields(statistic, False), n=subject.n)
                answers.refuse([_of_run(blank, subject)], error, warnings)
    return answers.checked()


def _of_run(result: R, subject: Subject[Any]) -> R:
    return replace(result, run=subject.run_name) if isinstance(result, RunResult) else result


def warned(result: R, *warnings: Caveat) -> R:
    if not warnings:
        return result
    return replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *warnings])))


def make_report(
    command: str, reading: Reading[Any], results: Sequence[R], notes: Iterable[str] = ()
) -> Report[R]:
    scan = reading.scan
    remarks = [*scan.notes, *notes, *_periods(reading, results), *_within_scenarios(reading.given)]
    if skipped := reading.given.skipped:
        remarks.append(f"Not read, since they do not look like data: {listed(skipped)}.")
    caveats = abridged(list(scan.caveats))
    layouts: dict[tuple[Any, ...], dict[str, Any]] = {}
    for name, layout in scan.layouts:
        layouts.setdefault(tuple(layout.items()), {"name": name, **layout})
    if scan.value_units:
        results = [replace(r, value_unit=scan.value_units.get(r.column)) for r in results]
    results = list(map(_without_echoes_of_censoring, results))
    results = with_exact_constants(sharing_false_alarms(results), Variation(reading))
    return Report(
        command,
        tuple(warned(result, *_overflow(result), *caveats) for result in results),
        tuple(dict.fromkeys(remarks)),
        scan.left_out,
        tuple(layouts.values()),
        preparation=reading.given.preparation,
        failed_runs=sum(warning.code in CRASH_CODES for warning in scan.caveats),
    )


def _without_echoes_of_censoring(result: R) -> R:
    """Runs that were all stopped at one time agree by design, and not through a fixed seed."""
    if all(warning.code != "censored" for warning in result.warnings):
        return result
    echoes = ("constant", "identical-runs", "identical-pairs", "skewed", "heavy-tails")
    return replace(result, warnings=tuple(w for w in result.warnings if w.code not in echoes))


def _periods(reading: Reading[Any], results: Sequence[Result]) -> list[str]:
    """The note that says which period was used."""
    periods = [series.cutoff.period for series in reading.scan.series.values()]
    periods += [result.period for result in results if isinstance(result, StatisticResult)]
    if not (used := listed(dict.fromkeys(f"{period:,.6g}" for period in periods if period), 4)):
        return []
    if reading.given.period:
        # A run that is shorter than the period has no whole one, and is marked for that.
        is_kept = any(result.reliable for result in results)
        return (
            [f"Only whole periods of {used} were used, up to the end of each run."]
            if is_kept
            else []
        )
    return [f"There is a cycle of period {used}, so only whole periods were used (see --period)."]


def _within_scenarios(given: Input) -> Iterator[str]:
    """Notes on what goes wrong if the scenarios are really classes of rows within a run."""
    if not (given.by or given.each):
        return
    if given.cumulative:
        yield "Each scenario is taken to have a running total of its own in each run."
    if given.needs_clock and given.end_time is None:
        yield "A rate counts up to the last record of its own scenario and run (see --end-time)."


def _overflow(result: Result) -> list[Caveat]:
    if not isinstance(result, IntervalResult):
        return []
    return (
        [_OVERFLOW] if any(map(math.isinf, (result.estimate, result.lower, result.upper))) else []
    )
