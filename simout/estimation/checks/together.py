"""What the results of one call show about each other's warnings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from simout.caveats import graver
from simout.errors import Caveat
from simout.estimation.checks.degenerate import EXACT, SameStatistic, is_about_sameness
from simout.estimation.checks.variation import Variation
from simout.estimation.results import IntervalResult, Result, StatisticResult
from simout.stats.steady.independence import LEVEL

R = TypeVar("R", bound=Result)


def sharing_false_alarms(results: Sequence[R]) -> list[R]:
    """Keep the tests' rate of false alarms for the whole call, by Benjamini and Hochberg's rule."""
    p_values = sorted({w.p_value for r in results for w in r.warnings if w.p_value is not None})
    if not p_values:
        return list(results)
    tests = len({(r.column, *r.group.items(), *r.details) for r in results})
    kept = (p for rank, p in enumerate(p_values, 1) if p < LEVEL * rank / tests)
    threshold = max(kept, default=0.0)

    def reviewed(warning: Caveat) -> Caveat:
        if warning.p_value is None or warning.p_value <= threshold:
            return warning
        message = f"{warning.message} Among {tests:,} results, this may well be chance."
        return Caveat(warning.code, message, column=warning.column)

    return [_with_warnings(result, list(map(reviewed, result.warnings))) for result in results]


def _with_warnings(result: R, warnings: Sequence[Caveat]) -> R:
    """Two systems can give the same words with other evidence."""
    distinct: dict[str, Caveat] = {}
    for warning in warnings:
        distinct[warning.message] = graver(distinct.get(warning.message, warning), warning)
    return replace(result, warnings=tuple(distinct.values()))


def with_exact_constants(results: Sequence[R], variation: Variation) -> list[R]:
    """A constant such as `errors` = 0 is a finding, where other output shows that seeds differ."""
    varying: dict[frozenset[tuple[str, str]], dict[str, int]] = {}
    for result in results:
        if _half_width(result) > 0:
            varying.setdefault(frozenset(result.group.items()), {})[result.column] = result.n

    def reviewed(result: R) -> R:
        doubts = [w for w in result.warnings if w.unreliable and is_about_sameness(w)]
        if not doubts or not isinstance(result, StatisticResult) or _half_width(result) != 0:
            return result
        others = varying.get(frozenset(result.group.items()), {})
        # A statistic that is constant while its column is not may only await a rare value.
        is_partial = result.stat == "probability" or any(
            isinstance(w, SameStatistic) for w in doubts
        )
        is_difference = isinstance(result, IntervalResult) and result.compared_values
        if is_partial or is_difference or result.column in others:
            return result
        # A column that most runs lack may be written only when something happens.
        if 2 * result.n < min(others.values(), default=0):
            return result
        if not (others or variation.shows_exact(result.column)):
            return result
        kept = (warning for warning in result.warnings if warning not in doubts)
        return replace(result, warnings=(*kept, EXACT))

    return list(map(reviewed, results))


def _half_width(result: Result) -> float:
    """A plan for more runs has that of its pilot, although it is no interval."""
    return float(getattr(result, "half_width", math.nan))
