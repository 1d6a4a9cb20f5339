"""Which system to choose: those that may be the best, and the runs that would decide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from simout.analyses.choices.constrained import Selection
from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.contrasts.contests import Systems
from simout.estimation.contrasts.margins import MOST_SYSTEMS, Margins, margins
from simout.estimation.contrasts.matching import UnmatchedError
from simout.estimation.options import check_choice, check_confidence, check_positive, only_with
from simout.estimation.reporting import Answers, make_report, statistic_fields, warned
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.statistics.choice import StatisticNames
from simout.gates.api import Options, documented, select
from simout.gates.argument_help import REQUIREMENTS
from simout.gates.argument_names import public
from simout.gates.outcome import concluded
from simout.gates.own_values import ON_DIFFERENCE
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.series.inputs import Data, Input, texts
from simout.stats.intervals.best import standing
from simout.stats.intervals.interval import Interval
from simout.subjects.censoring import with_censoring
from simout.subjects.losses import abridged
from simout.wording import quoted

_LIMIT_ON_LEAD = caveat(
    ON_DIFFERENCE,
    "With --best, a limit bounds each system's difference from the best other one, and has no part "
    "in the choice. For the best system that keeps a limit, use --subject-to.",
)


@dataclass(frozen=True, kw_only=True)
class BestResult(IntervalResult):
    """The interval is of this system's mean minus the best of the other means.

    It always holds 0, and ends there once the system is known to be the best, or not to be.
    The intervals and the candidates of one metric hold together, at `confidence`.
    """

    system: str = ""
    censored: int | None = None
    candidate: bool = True
    """It cannot be ruled out as the best."""
    mean: float = math.nan
    """The system's own estimate of the statistic, whichever it is."""
    best: str = ""
    """Which mean is the best: "min" or "max"."""
    rival: str = ""
    """The other system with the best sample mean."""
    margin: float = math.nan
    """How far the system may fall behind its rival by chance."""
    indifference: float | None = None
    n_required: int | None = None
    """With `indifference`: the units in all, of which `n_additional` are still to make."""

    @property
    def details(self) -> Sequence[str]:
        return [f"of {quoted(self.system)}"]

    def bounds_name(self, relative: bool) -> str:
        return "the interval of its difference from the best other system"

    @property
    def units_of_each(self) -> bool:
        return True


@public
def best(
    data: Data,
    best: str,
    *,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    until: str | None = None,
    censored: str | None = None,
    paired: bool = False,
    each: str | Sequence[str] = (),
    indifference: float | None = None,
    subject_to: str | Sequence[str] = (),
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[Any]:
    """Find the systems that may be the best in each metric. They are those of `compare`.

    With `subject_to`, it chooses the best system that keeps those limits, and gives a verdict.
    `column` and `stat` then name only the objective.

    Args:
        best: "min" if the smallest value is the best, or "max".
        indifference: The least difference that matters. It adds the runs that would decide.

    Example:
        >>> costs = {"a": [9, 11, 10], "b": [19, 21, 20]}
        >>> [result.system for result in best(costs, "min") if result.candidate]
        ['a']
    """
    arguments: dict[str, Any] = dict(options)
    requirements = Requirements.of(**{k: arguments.pop(k) for k in REQUIREMENTS if k in arguments})
    if subject_to:
        others = {"each": each or None, "until": until, "censored": censored}
        only_with("a comparison, and without --subject-to", False, **others)
        asked: dict[str, Any] = {
            "stat": stat,
            "per": per,
            "pooled": pooled,
            "indifference": indifference,
        }
        selection = Selection.of(
            best, subject_to, requirements, arguments, **asked, confidence=confidence
        )
        return concluded(selection.answer(selection.read(data, steady_state), paired), requirements)
    check_confidence(confidence)
    check_choice("--best", best, ("min", "max"))
    check_positive("--indifference", indifference)
    requirements.check_baseline(False)
    arguments["stat"] = stat
    select(requirements, arguments, ["stat"])
    stat = arguments.pop("stat")
    given = replace(with_censoring(Input.of(data, **arguments), until, censored), each=texts(each))
    systems = Systems.read(
        given, stat=stat, pooled=pooled, per=per, paired=paired, steady_state=steady_state
    )
    report = judged(candidates_of(systems, best, indifference, confidence), requirements)
    if requirements.limits:
        report = replace(report, results=tuple(warned(r, _LIMIT_ON_LEAD) for r in report))
    return concluded(report, requirements)


documented(best, list(REQUIREMENTS))


def candidates_of(
    systems: Systems, best: str, indifference: float | None, confidence: float
) -> Report[BestResult]:
    if (count := max(len(contest.systems) for contest in systems.lineup.contests)) > MOST_SYSTEMS:
        raise OptionError(
            f"--best takes up to {MOST_SYSTEMS:,} systems, and there are {count:,}. Check --by, or "
            "keep the promising ones with --where."
        )
    answers: Answers[BestResult] = Answers()
    for metric in systems.metrics():
        blanks = [
            BestResult(
                column=metric.column,
                group=metric.group,
                **statistic_fields(metric.statistic, bool(entry.sample and entry.sample.pooled)),
                missing=entry.missing,
                censored=entry.sample.censored if entry.sample else None,
                by_run=entry.by_run,
                system=name,
                best=best,
                indifference=indifference,
            )
            for name, entry in metric.entries.items()
        ]
        # A doubt about one system is a doubt about the choice among them all.
        own = (warning for entry in metric.entries.values() for warning in entry.warnings)
        warnings = [*abridged(list(dict.fromkeys(own))), *systems.lineup.warnings]
        try:
            samples = [entry.require() for entry in metric.entries.values()]
            # What overflows is refused, or reported as undefined.
            with np.errstate(over="ignore", invalid="ignore"):
                found = margins(samples, list(metric.entries), systems.paired, confidence)
                constant = all((mean := s.as_mean()) and mean.constant for s in samples[:2])
                if constant and systems.is_exact(metric.column, metric.entries):
                    found = found.among_varying()
                answers.add(_results(blanks, found, confidence), warnings)
        except UnmatchedError:
            raise
        except DataError as error:
            answers.refuse(blanks, error, warnings)
    return make_report("compare", systems.reading, answers.checked())


def _results(blanks: list[BestResult], found: Margins, confidence: float) -> list[BestResult]:
    smallest, indifference = blanks[0].best == "min", blanks[0].indifference
    found = found.mirrored() if smallest else found
    places = standing(found.leads, found.above)
    candidates = np.flatnonzero(places.candidate).tolist()
    required = found.counts
    # The leader may be known to lie within the indifference already.
    if indifference and not places.lower[np.argmax(places.estimate)] >= -indifference:
        needs = found.required(candidates, indifference, confidence)
        required = np.where(places.candidate, needs, required)
    results, warnings = [], abridged(list(found.warnings))
    for index, (blank, rival) in enumerate(zip(blanks, places.rival.tolist(), strict=True)):
        estimate, lower, upper = (
            float(ends[index]) for ends in (places.estimate, places.lower, places.upper)
        )
        if smallest:
            estimate, lower, upper = 0.0 - estimate, 0.0 - upper, 0.0 - lower
        if not math.isfinite(upper - lower):
            lower = upper = math.nan
        stderr = float(found.stderrs[index, rival])
        interval = Interval(
            estimate, stderr, estimate - lower, upper - estimate, (lower + 0.0, upper + 0.0)
        )
        result = replace(
            blank,
            **interval_fields(interval, confidence, found.method),
            n=int(found.counts[index]),
            unit=found.unit,
            candidate=index in candidates,
            mean=float(found.values[index]),
            rival=blanks[rival].system,
            margin=float(found.above[index, rival]),
            needed=_no_forecast,
        )
        if indifference and math.isfinite(total := required[index]):
            result = replace(result, n_required=int(total), n_additional=int(total) - result.n)
        results.append(warned(result, *warnings))
    return results


def _no_forecast(half_width: float) -> float:
    """An interval that always reaches to 0 does not shrink with the root of n."""
    return math.nan
