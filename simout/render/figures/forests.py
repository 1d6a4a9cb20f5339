"""Intervals side by side: of differences, of the candidates for the best, and of effects."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from simout.estimation.results import IntervalResult
from simout.render.figures.axis import Axis
from simout.render.figures.figure import Forest, Role, Row
from simout.render.view import result_names, varying_groups
from simout.series.scan import WIDE_NAME
from simout.wording import percent

if TYPE_CHECKING:
    from simout.analyses.best import BestResult
    from simout.analyses.compare import CompareResult
    from simout.analyses.effects import EffectsResult

R = TypeVar("R", bound=IntervalResult)

MOST_ROWS = 40


def by_metric(results: Sequence[R]) -> dict[str, list[R]]:
    """Each metric has its own units, and so its own axis."""
    metrics: dict[str, list[R]] = {}
    for name, result in zip(result_names(results), results, strict=True):
        if math.isfinite(result.estimate):
            metrics.setdefault(name, []).append(result)
    return metrics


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
    ranked = sorted(results, key=lambda result: -abs(result.estimate))
    rows = [_about_zero(result.term, result, "has an effect") for result in ranked]
    return _forest(f"Effects on {name}", "effect, high minus low" + _level(results), rows, "term")


def level_means(name: str, result: "EffectsResult") -> Forest:
    role: Role = "data" if result.reliable else "doubtful"
    label = "" if result.reliable else "unreliable"
    rows = [Row(at.level, at.mean, at.lower, at.upper, role, label) for at in result.levels]
    level = f", {percent(result.confidence)} confidence" if rows[0].bounds else ""
    title = f"Mean of {name} by {result.term}"
    return _forest(title, result.column + level, rows, result.term, zero=False)


def scenario_means(column: str, results: Sequence[IntervalResult]) -> Forest:
    varying = varying_groups(results)
    rows = [
        _row(", ".join(r.group.get(name, "") for name in varying), r, True, ("", ""))
        for r in results
    ]
    kind = ", ".join(varying)
    return _forest(f"Mean of {column} by {kind}", column + _level(results), rows, kind, zero=False)


def estimates(results: Sequence[IntervalResult]) -> list[Forest]:
    """Any intervals: those of each quantity side by side."""
    rows: dict[str, list[Row]] = {}
    for name, result in zip(result_names(results), results, strict=True):
        if math.isfinite(result.estimate):
            short = name.removeprefix(f"{result.quantity} (").removesuffix(")")
            label = name if name == result.quantity else short
            rows.setdefault(result.quantity, []).append(_row(label, result, True, ("", "")))
    level = _level(results)
    return [_forest(name, name + level, own, "", zero=False) for name, own in rows.items()]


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
    return Forest(title, Axis.around(label, [*values, *[0.0] * zero]), rows, kind, zero)
