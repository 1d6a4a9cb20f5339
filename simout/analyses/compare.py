"""Differences between systems."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Unpack

from simout.caveats import caveat
from simout.errors import DataError
from simout.estimation import differences
from simout.estimation.differences import Difference
from simout.estimation.reporting import (
    check_choice,
    check_confidence,
    make_report,
    require_data,
    warned,
)
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.units import Units, UnmatchedError
from simout.series.inputs import Data, Input, InputOptions, texts
from simout.series.scan import Plan
from simout.series.sinks import Profile, Summary
from simout.stats.intervals.multiplicity import CORRECTIONS, adjusted_p, individual_confidence
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Reading, Subject, read
from simout.subjects.systems import Contest, Lineup, files_as_systems, line_up
from simout.wording import quoted


@dataclass(frozen=True, kw_only=True)
class CompareResult(IntervalResult):
    """The interval is that of the system's mean minus the baseline's."""

    system: str = ""
    baseline: str = ""
    n_baseline: int = 0
    system_mean: float = math.nan
    baseline_mean: float = math.nan
    df: float = math.nan
    correction: str = "none"
    individual_confidence: float = math.nan
    """The level of this interval by itself. `confidence` holds for a metric's pairs together."""
    p_value: float = math.nan
    """Of this pair by itself."""
    p_adjusted: float = math.nan
    significant: bool = False
    """The interval leaves out 0. False does not mean that the systems are equal."""
    std: float = math.nan
    """Of the paired differences."""
    correlation: float = math.nan
    stderr_independent: float = math.nan
    """What the standard error would be without the pairing."""


def compare(
    data: Data,
    *,
    paired: bool = False,
    each: str | Sequence[str] = (),
    baseline: str | None = None,
    all_pairs: bool = False,
    correction: str = "bonferroni",
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[InputOptions],
) -> Report[CompareResult]:
    """Each system against the baseline, or all pairs, for each metric.

    A system is an item of the list `data`, a value of `by`, or a column of a lone table.
    """
    check_confidence(confidence)
    check_choice("--correction", correction, CORRECTIONS)
    reading, lineup = read_systems(
        replace(Input.of(data, **options), each=texts(each)), paired, steady_state, baseline
    )
    return differences_of(reading, lineup, paired, steady_state, confidence, all_pairs, correction)


def differences_of(
    reading: Reading[Any],
    lineup: Lineup[Any],
    paired: bool,
    steady_state: bool,
    confidence: float,
    all_pairs: bool = False,
    correction: str = "bonferroni",
) -> Report[CompareResult]:
    results: list[CompareResult] = []
    for contest in lineup.contests:
        names = list(contest.systems)
        pairs = list(combinations(names, 2)) if all_pairs else [(names[0], n) for n in names[1:]]
        level = individual_confidence(confidence, len(pairs), correction)
        measure = _measure(contest, reading.given, paired, steady_state, level)
        results += _results(contest, pairs, measure, confidence, correction)
    if all(result.method == "" for result in results):
        raise DataError(results[0].warnings[0].message)
    results = [warned(result, *lineup.warnings) for result in results]
    return make_report("compare", reading, results)


def read_systems(
    given: Input, paired: bool, steady_state: bool, baseline: str | None
) -> tuple[Reading[Any], Lineup[Any]]:
    """The sinks are profiles in steady state, and summaries otherwise."""
    given = files_as_systems(given)
    reading: Reading[Any]
    if steady_state:
        reading = read(given.fixed_warmup(), Plan(Profile, arguments_apart=not given.by))
    else:
        reading = read(given, Plan(Summary, keep_rows=paired, arguments_apart=not given.by))
    return reading, line_up(reading, baseline)


def units_of(subject: Subject[Any], given: Input, steady_state: bool) -> Units:
    require_data(subject)
    if steady_state:
        return differences.replicated(subject, not given.warmup_given)
    if subject.weighted and len(subject.runs) == 1:
        raise DataError("one time-weighted run gives one value. Add --steady-state, or more runs.")
    return Units.of(subject)


def _measure(
    contest: Contest[Any], given: Input, paired: bool, steady_state: bool, level: float
) -> Callable[[str, str], Difference]:
    units: dict[str, Units] = {}

    def measure(system: str, baseline: str) -> Difference:
        subjects = [contest.systems[name] for name in (system, baseline)]
        if steady_state and all(len(subject.runs) == 1 for subject in subjects):
            for subject in subjects:
                require_data(subject)
            return differences.steady(
                subjects[0], subjects[1], not given.warmup_given, paired, level
            )
        for name in {system, baseline} - units.keys():
            units[name] = units_of(contest.systems[name], given, steady_state)
        a, b = units[system], units[baseline]
        found = (
            differences.paired(a, b, (system, baseline), level)
            if paired
            else differences.independent(a, b, level)
        )
        return replace(found, warnings=found.warnings + a.subject.warnings + b.subject.warnings)

    return measure


def _results(
    contest: Contest[Any],
    pairs: list[tuple[str, str]],
    measure: Callable[[str, str], Difference],
    confidence: float,
    correction: str,
) -> Iterator[CompareResult]:
    for baseline, system in pairs:
        subjects = contest.systems[system], contest.systems[baseline]
        result = CompareResult(
            column=contest.column,
            group=contest.group,
            missing=sum(subject.missing for subject in subjects),
            system=system,
            baseline=baseline,
        )
        try:
            found = measure(system, baseline)
        except UnmatchedError:
            raise
        except DataError as error:
            message = f"Column {quoted(contest.column)}: {error}"
            yield warned(result, caveat("no-result", message))
            continue
        interval = found.interval
        result = replace(
            result,
            **interval_fields(interval, confidence, found.method),
            n=found.counts[0],
            n_baseline=found.counts[1],
            unit=found.unit,
            system_mean=found.means[0],
            baseline_mean=found.means[1],
            df=found.df,
            correction=correction if len(pairs) > 1 else "none",
            individual_confidence=individual_confidence(confidence, len(pairs), correction),
            p_value=found.p_value,
            p_adjusted=adjusted_p(found.p_value, len(pairs), correction),
            significant=not math.isnan(found.p_value)
            and (interval.lower > 0 or interval.upper < 0),
            std=found.std,
            correlation=found.correlation,
            stderr_independent=found.stderr_independent,
            needed=found.needed,
        )
        yield warned(result, *found.warnings, *(w for s in subjects for w in subject_warnings(s)))
