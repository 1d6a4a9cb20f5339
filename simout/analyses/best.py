"""Which system to choose: those that may be the best, and the runs that would decide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from simout.analyses.compare import read_systems, units_of
from simout.caveats import caveat
from simout.errors import DataError
from simout.estimation import margins
from simout.estimation.margins import Margins
from simout.estimation.reporting import (
    check_choice,
    check_confidence,
    check_positive,
    make_report,
    require_data,
    warned,
)
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.units import UnmatchedError
from simout.series.inputs import Data, Input, InputOptions, texts
from simout.stats.intervals.best import standing
from simout.stats.intervals.interval import Interval
from simout.subjects.losses import subject_warnings
from simout.subjects.systems import Contest
from simout.wording import quoted


@dataclass(frozen=True, kw_only=True)
class BestResult(IntervalResult):
    """The interval is of this system's mean minus the best of the other means.

    It always holds 0, and ends there once the system is known to be the best, or not to be.
    The intervals and the candidates of one metric hold together, at `confidence`.
    """

    system: str = ""
    candidate: bool = True
    """It cannot be ruled out as the best."""
    mean: float = math.nan
    best: str = ""
    """Which mean is the best: "min" or "max"."""
    rival: str = ""
    """The other system with the best sample mean."""
    margin: float = math.nan
    """How far the system may fall behind its rival by chance."""
    indifference: float | None = None
    n_required: int | None = None
    """With `indifference`: the units in all, of which `n_additional` are still to make."""


def best(
    data: Data,
    best: str,
    *,
    paired: bool = False,
    each: str | Sequence[str] = (),
    indifference: float | None = None,
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[InputOptions],
) -> Report[BestResult]:
    """The systems that may have the smallest ("min") or largest ("max") mean, for each metric.

    The systems are those of `compare`. `indifference` is the least difference that matters.
    """
    check_confidence(confidence)
    check_choice("--best", best, ("min", "max"))
    check_positive("--indifference", indifference)
    reading, lineup = read_systems(
        replace(Input.of(data, **options), each=texts(each)), paired, steady_state, None
    )
    results: list[BestResult] = []
    for contest in lineup.contests:
        blanks = [
            BestResult(
                column=contest.column,
                group=contest.group,
                missing=subject.missing,
                system=name,
                best=best,
                indifference=indifference,
                warnings=(*subject_warnings(subject), *lineup.warnings),
            )
            for name, subject in contest.systems.items()
        ]
        try:
            # What overflows is refused, or reported as undefined.
            with np.errstate(over="ignore", invalid="ignore"):
                found = _margins(contest, reading.given, paired, steady_state, confidence)
                results += _results(blanks, found, confidence)
        except UnmatchedError:
            raise
        except DataError as error:
            message = f"Column {quoted(contest.column)}: {error}"
            results += [warned(r, caveat("no-result", message)) for r in blanks]
    if not any(result.method for result in results):
        raise DataError(results[0].warnings[-1].message)
    return make_report("compare", reading, results)


def _margins(
    contest: Contest[Any], given: Input, paired: bool, steady_state: bool, confidence: float
) -> Margins:
    subjects = list(contest.systems.values())
    for name, subject in contest.systems.items():
        try:
            require_data(subject)
        except DataError as error:
            raise DataError(f"in system {quoted(name)}, {error}") from None
    if steady_state and all(len(subject.runs) == 1 for subject in subjects):
        return margins.steady(subjects, not given.warmup_given, paired, confidence)
    samples = [units_of(subject, given, steady_state) for subject in subjects]
    found = (
        margins.paired(samples, list(contest.systems), confidence)
        if paired
        else margins.independent(samples, confidence)
    )
    # A doubt about one system is a doubt about the choice among them all.
    doubts = [warning for sample in samples for warning in sample.subject.warnings]
    return replace(found, warnings=(*found.warnings, *doubts))


def _results(blanks: list[BestResult], found: Margins, confidence: float) -> list[BestResult]:
    smallest, indifference = blanks[0].best == "min", blanks[0].indifference
    found = margins.mirrored(found) if smallest else found
    places = standing(found.leads, found.above)
    candidates = np.flatnonzero(places.candidate).tolist()
    required = found.counts
    # The leader may be known to lie within the indifference already.
    if indifference and not places.lower[np.argmax(places.estimate)] >= -indifference:
        needs = found.required(candidates, indifference, confidence)
        required = np.where(places.candidate, needs, required)
    results = []
    for index, (blank, rival) in enumerate(zip(blanks, places.rival.tolist(), strict=True)):
        estimate, lower, upper = (
            float(ends[index]) for ends in (places.estimate, places.lower, places.upper)
        )
        if smallest:
            estimate, lower, upper = 0.0 - estimate, 0.0 - upper, 0.0 - lower
        if not math.isfinite(upper - lower):
            lower = upper = math.nan
        stderr = float(found.stderrs[index, rival])
        interval = Interval(estimate, stderr, estimate - lower, upper - estimate)
        result = replace(
            blank,
            **interval_fields(interval, confidence, found.method),
            n=int(found.counts[index]),
            unit=found.unit,
            candidate=index in candidates,
            mean=float(found.means[index]),
            rival=blanks[rival].system,
            margin=float(found.above[index, rival]),
            needed=_no_forecast,
        )
        # Adding a side to the estimate would round an end that is exactly 0.
        result = replace(result, lower=lower + 0.0, upper=upper + 0.0)
        if indifference and math.isfinite(total := required[index]):
            result = replace(result, n_required=int(total), n_additional=int(total) - result.n)
        results.append(warned(result, *found.warnings))
    return results


def _no_forecast(half_width: float) -> float:
    """An interval that always reaches to 0 does not shrink with the root of n."""
    return math.nan
