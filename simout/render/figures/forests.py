"""Intervals side by side: of differences, of the candidates for the best, and of effects."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from simout.estimation.results import IntervalResult
from simout.render.figures.axis import Axis
from simout.render.figures.figure import Forest, Role, Row
from simout.render.view import column_name, result_names, stat_name, varying_groups
from simout.series.scan import WIDE_NAME
from simout.wording import percent

if TYPE_CHECKING:
    from simout.analyses.best import BestResult
    from simout.analyses.compare import CompareResult
    from simout.analyses.effects import EffectsResult

R = TypeVar("R", bound=IntervalResult)

MOST_ROWS = 40


def by_metric(results: Sequence[R]) -> Iterable[tuple[str, list[R]]]:
    """Each metric has its own units, and so its own axis."""
    metrics: dict[str, list[R]] = {}
    for name, result in zip(result_names(results), results, strict=True):
        if math.isfinite(result.estimate):
            metrics.setdefault(name, []).append(result)
    return metrics.items()


def by_response(results: Sequence["EffectsResult"]) -> Iterator[tuple[str, list["EffectsResult"]]]:
    """Where no term has two levels, the means at the levels say all that there is."""
    responses: dict[str, list[EffectsResult]] = {}
    for name, result in zip(result_names(results), results, strict=True):
        responses.setdefault(name, []).append(result)
    for name, terms in responses.items():
        if any(math.isfinite(result.estimate) for result in terms):
            yield name, terms


def by_quantity(results: Sequence[R]) -> Iterable[tuple[str, list[R]]]:
    """Scenarios share a figure. Without any, so do columns that are on one scale."""
    known = [result for result in results if math.isfinite(result.estimate)]
    sizes = [abs(result.estimate) for result in known]
    alike = len({(result.stat, result.value_unit) for result in known}) == 1
    if len(known) > 1 and alike and not varying_groups(known) and max(sizes) < 3 * min(sizes):
        return [("", known)]
    quantities: dict[str, list[R]] = {}
    for result in known:
        name = f"Mean of {result.column}" if result.stat == "mean" else result.quantity
        quantities.setdefault(name, []).append(result)
    return quantities.items()


def differences(name: str, results: Sequence["CompareResult"]) -> Forest:
    baselines = {result.baseline for result in results}
    alone = len(baselines) == 1
    rows = [
        _about_zero(r.system if alone else f"{r.system} - {r.baseline}", r, "differs")
        for r in results
    ]
    subject = "" if name == WIDE_NAME else f" in {name}"
    label = f"difference from {results[0].baseline}" if alone else "difference"
    return _forest(f"Differences{subject}", label + _level(results), rows)


def candidates(name: str, results: Sequence["BestResult"]) -> Forest:
    """From the best down, so that a long list loses only the worst."""
    ranked = sorted(results, key=lambda result: result.mean, reverse=results[0].best == "max")
    rows = [_row(r.system, r, r.candidate, ("may be the best", "ruled out")) for r in ranked]
    subject = "" if name == WIDE_NAME else f" in {name}"
    label = "minus the best other" + _level(results)
    return _forest(f"Candidates for the best{subject}", label, rows)


def effects(name: str, results: Sequence["EffectsResult"]) -> Forest:
    """The largest first, which without replication is all that tells them apart."""
    terms = [_effect_rows(result) for result in results]
    ranked = sorted(filter(None, terms), key=lambda own: -max(abs(row.estimate) for row in own))
    rows = [row for own in ranked for row in own]
    return _forest(f"Effects on {name}", "effect, high minus low" + _level(results), rows, "term")


def _effect_rows(result: "EffectsResult") -> list[Row]:
    """A factor of more than two levels has a row for each level against its first."""
    if math.isfinite(result.estimate):
        return [_about_zero(result.full_name, result, "has an effect")]
    return [
        _about_zero(
            f"{result.term}: {at.level} vs {result.levels[0].level}",
            replace(result, estimate=at.step.estimate, lower=at.step.lower, upper=at.step.upper),
            "has an effect",
        )
        for at in result.levels[1:]
    ]


def level_means(name: str, result: "EffectsResult") -> Forest:
    role: Role = "data" if result.reliable else "doubtful"
    label = "" if result.reliable else "unreliable"
    rows = [Row(at.level, at.mean, at.lower, at.upper, role, label) for at in result.levels]
    level = f", {percent(result.confidence)} confidence" if rows[0].bounds else ""
    title = f"Mean of {name} by {result.term}"
    return _forest(title, result.column + level, rows, result.term, zero=False)


def estimates(name: str, results: Sequence[IntervalResult]) -> Forest:
    """One row for each scenario or, where there are none, for each column."""
    first, varying = results[0], varying_groups(results)
    names = [", ".join(r.group.get(key, "") for key in varying) or r.quantity for r in results]
    rows = [_row(own, r, True, ("", "")) for own, r in zip(names, results, strict=True)]
    kind, stat = ", ".join(varying), stat_name(first)
    title = name or f"{stat[:1].upper()}{stat[1:]} of each column"
    label = column_name(first) if name else stat
    title += f" by {kind}" if kind else ""
    return _forest(title, label + _level(results), rows, kind, zero=False)


def _about_zero(name: str, result: IntervalResult, finding: str) -> Row:
    if math.isnan(result.lower) and math.isnan(result.upper):
        return Row(name, result.estimate, math.nan, math.nan)
    return _row(name, result, result.lower > 0 or result.upper < 0, (finding, "unclear"))


def _row(name: str, result: IntervalResult, clear: bool, labels: tuple[str, str]) -> Row:
    values = name, result.estimate, result.lower, result.upper
    if not result.reliable:
        return Row(*values, "doubtful", "unreliable")
    return Row(*values, "data", labels[0]) if clear else Row(*values, "guide", labels[1])


def _level(results: Iterable[IntervalResult]) -> str:
    levels = [result.confidence for result in results if math.isfinite(result.half_width)]
    return f", {percent(levels[0])} confidence" if levels else ""


def _forest(
    title: str, label: str, rows: Sequence[Row], kind: str = "system", zero: bool = True
) -> Forest:
    if len(rows) > MOST_ROWS:
        title, rows = f"{title}: {MOST_ROWS} of {len(rows):,}", rows[:MOST_ROWS]
    values = [value for row in rows for value in (row.estimate, *row.bounds)]
    return Forest(title, Axis.around(label, [*values, 0.0] if zero else values), rows, kind, zero)
