"""Differences between systems."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Unpack

from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks.degenerate import is_about_sameness
from simout.estimation.checks.unfinished import in_difference
from simout.estimation.contrasts.choice import among_varying, contrast
from simout.estimation.contrasts.contests import Metric, Systems
from simout.estimation.contrasts.matching import UnmatchedError
from simout.estimation.options import check_choice, check_confidence
from simout.estimation.reporting import Answers, make_report, statistic_fields
from simout.estimation.results import UNPUBLISHED, IntervalResult, Report
from simout.estimation.statistics.choice import StatisticNames
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data, texts
from simout.stats.intervals.difference import scaled
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.multiplicity import (
    CORRECTIONS,
    JOINT_CORRECTIONS,
    adjusted_p,
    individual_confidence,
)
from simout.subjects.censoring import with_censoring
from simout.wording import quoted
from simout.working import show

MOST_PAIRS = 125_000


@dataclass(frozen=True, kw_only=True)
class CompareResult(IntervalResult):
    """The interval is that of the system's statistic minus the baseline's."""

    system: str = ""
    baseline: str = ""
    n_baseline: int = 0
    censored: int | None = None
    censored_baseline: int | None = None
    """Under `until` or `censored`, how many values of each side are only lower bounds."""
    system_mean: float = math.nan
    baseline_mean: float = math.nan
    """The estimates of the statistic for the system and the baseline, whichever it is."""
    change: float = math.nan
    change_lower: float = math.nan
    change_upper: float = math.nan
    """System over baseline, minus 1, with Fieller's interval unless the baseline may be 0."""
    df: float = math.nan
    correction: str = "none"
    individual_confidence: float = math.nan
    """The level of this interval by itself. `confidence` holds for its family together."""
    p_value: float = math.nan
    """The p-value of this pair by itself."""
    p_adjusted: float = math.nan
    significant: bool = False
    """The interval leaves out 0. False does not mean that the systems are equal."""
    std: float = math.nan
    """The spread of the paired differences."""
    correlation: float = math.nan
    stderr_independent: float = math.nan
    """What the standard error would be without the pairing."""
    gates: tuple[Interval, Interval] = field(
        default=(Interval(math.nan),) * 2, repr=False, compare=False, metadata=UNPUBLISHED
    )
    """The gate's bounds for the difference and for the change."""
    differing: int | None = field(default=None, repr=False, compare=False, metadata=UNPUBLISHED)
    """The pairs that differ, if the units are paired and either system varies."""
    nonnegative: bool = field(default=False, repr=False, compare=False, metadata=UNPUBLISHED)
    """Neither system has shown a value below 0, so neither can fall by more than 100%."""

    @property
    def details(self) -> Sequence[str]:
        return [f"of {quoted(self.system)}"]

    @property
    def units_of_each(self) -> bool:
        return True

    def bounds(self, relative: bool) -> tuple[Interval, Interval]:
        if not relative:
            return Interval.between(self.estimate, self.stderr, self.lower, self.upper), self.gates[
                0
            ]
        change = Interval.between(self.change, math.nan, self.change_lower, self.change_upper)
        # A limit is a share of the baseline's size, so that a rise is a rise below 0 too.
        sign = -1.0 if self.baseline_mean < 0 else 1.0
        return scaled(change, sign), scaled(self.gates[1], sign)

    @property
    def compared_values(self) -> dict[str, float]:
        return {self.baseline: self.baseline_mean, self.system: self.system_mean}

    @property
    def fewest_units(self) -> int:
        return min(self.n, self.n_baseline)

    def limit_scale(self, relative: bool) -> float:
        return 1 / abs(self.baseline_mean) if relative and self.baseline_mean else 1.0

    def bounds_name(self, relative: bool) -> str:
        return f"the interval of the {'change' if relative else 'difference'}"

    def judged_by(self, relative: bool) -> "CompareResult":
        return replace(
            self, gate_lower=self.gates[relative].lower, gate_upper=self.gates[relative].upper
        )


@command("compare")
def compare(
    data: Data,
    *,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    until: str | None = None,
    censored: str | None = None,
    paired: bool = False,
    each: str | Sequence[str] = (),
    baseline: str | float | None = None,
    all_pairs: bool = False,
    correction: str = "bonferroni",
    joint: str | None = None,
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[CompareResult]:
    """Compare each system with the baseline, or all pairs of them, in each metric.

    A system is an item of the list `data`, a value of `by`, or a column of a lone table. An item
    may also be the path of a result that `simout ci --json` wrote.

    Args:
        baseline: The system to subtract; by default the first.
        all_pairs: Compare every system with every other.
        correction: "bonferroni", "sidak" or "none", over the pairs of each metric.
        joint: "bonferroni" or "sidak", over the pairs of all metrics together.

    Example:
        >>> [result] = compare({"old": [9, 11, 10], "new": [8, 9, 10]})
        >>> result.estimate, round(result.change, 3)
        (-1.0, -0.1)
    """
    check_confidence(confidence)
    check_choice("--correction", correction, CORRECTIONS)
    check_choice("--joint", joint, JOINT_CORRECTIONS)
    if joint and correction not in ("bonferroni", joint):
        raise OptionError("--joint corrects over all comparisons. Leave out --correction.")
    systems = Systems.read(
        replace(with_censoring(input_of(data, options), until, censored), each=texts(each)),
        stat=stat,
        pooled=pooled,
        per=per,
        paired=paired,
        steady_state=steady_state,
        baseline=None if baseline is None else str(baseline),
    )
    return differences_of(systems, confidence, all_pairs, correction, joint)


def differences_of(
    systems: Systems,
    confidence: float,
    all_pairs: bool = False,
    correction: str = "bonferroni",
    joint: str | None = None,
) -> Report[CompareResult]:
    sizes = [(len(c.systems), len(systems.statistics(c))) for c in systems.lineup.contests]
    total = sum((math.comb(k, 2) if all_pairs else k - 1) * statistics for k, statistics in sizes)
    if all_pairs and total > MOST_PAIRS:
        raise OptionError(
            f"--all-pairs would make {total:,} comparisons, and takes up to {MOST_PAIRS:,}. "
            "Compare with one --baseline, or keep fewer systems with --where."
        )
    answers: Answers[CompareResult] = Answers()
    for metric in systems.metrics():
        first, *others = names = list(metric.entries)
        pairs = list(combinations(names, 2)) if all_pairs else [(first, name) for name in others]
        family = _Family(confidence, total if joint else len(pairs), joint or correction)
        for baseline, system in pairs:
            entries = metric.entries[system], metric.entries[baseline]
            warnings = in_difference(
                [*entries[0].warnings, *entries[1].warnings, *systems.lineup.warnings],
                *(entry.missing_share for entry in entries),
            )
            blank = CompareResult(
                column=metric.column,
                group=metric.group,
                **statistic_fields(metric.statistic, systems.design.pooled),
                missing=entries[0].missing + entries[1].missing,
                system=system,
                baseline=baseline,
                by_run=entries[0].by_run and entries[0].by_run + entries[1].by_run,
            )
            try:
                answers.add([_compared(blank, systems, metric, family)], warnings)
            except UnmatchedError:
                raise
            except DataError as error:
                answers.refuse([blank], error, warnings)
    return make_report("compare", systems.reading, answers.checked())


@dataclass(frozen=True)
class _Family:
    """The comparisons whose intervals hold together."""

    confidence: float
    size: int
    correction: str


def _compared(
    blank: CompareResult, systems: Systems, metric: Metric, family: _Family
) -> CompareResult:
    names = blank.system, blank.baseline
    system, baseline = (metric.entries[name].require() for name in names)
    level = individual_confidence(family.confidence, family.size, family.correction)
    pair = contrast(system, baseline, systems.paired, names)
    found = pair.difference(level)
    if any(w.unreliable and is_about_sameness(w) for w in found.warnings) and systems.is_exact(
        metric.column, names
    ):
        found = among_varying(found, level)
    found = replace(found, warnings=tuple(map(_either_way, found.warnings)))
    interval, change = found.interval, pair.change(found, level)
    result = replace(
        blank,
        **replace(found, period=metric.entries[blank.baseline].period).fields(family.confidence),
        pooled=system.pooled or baseline.pooled,
        differing=found.differing,
        nonnegative=system.nonnegative and baseline.nonnegative,
        n_baseline=found.n_baseline,
        censored=system.censored,
        censored_baseline=baseline.censored,
        system_mean=found.values[0],
        baseline_mean=found.values[1],
        change=change.estimate,
        change_lower=change.lower,
        change_upper=change.upper,
        df=found.df,
        correction=family.correction if family.size > 1 else "none",
        individual_confidence=level,
        p_value=found.p_value,
        p_adjusted=adjusted_p(found.p_value, family.size, family.correction),
        significant=not math.isnan(found.p_value) and (interval.lower > 0 or interval.upper < 0),
        std=found.std,
        correlation=found.correlation,
        stderr_independent=found.stderr_independent,
        gates=(
            found.gate,
            change if found.gate == interval else pair.change(found, level, gate=True),
        ),
    )
    show(result, pair=pair, comparisons=family.size)
    return result


def _either_way(warning: Caveat) -> Caveat:
    """A doubt about one system moves the difference up or down, by which of the two it is."""
    if not (leeway := warning.leeway):
        return warning
    reach = max(leeway.down, leeway.up)
    return replace(warning, leeway=leeway._replace(down=reach, up=reach))
