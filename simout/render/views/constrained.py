"""The view of `--best` with `--subject-to`: the choice, and its nearest rivals."""

import math
from collections import Counter
from collections.abc import Sequence

from simout.analyses.choices.constrained import ConstrainedResult, Constraint
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.wording import listed, percent, quoted

RIVALS = 10


def view(report: Report[ConstrainedResult]) -> v.View:
    ordered = nearest_first(report)
    shown, rest = ordered[: RIVALS + 1], ordered[RIVALS + 1 :]
    sentences = [tally(rest, "other")] if rest else []
    if (first := ordered[0]).candidate and not _has_room(first):
        figures = [f"{first.quantity} {objective_text(first)}"]
        figures += [f"{one.quantity} {constraint_text(one)}" for one in first.constraints]
        level = percent(first.confidence)
        sentences.insert(0, f"With {level} intervals, the choice has {listed(figures)}.")
    return v.View([table(shown, recommendation(report))], sentences)


def recommendation(results: Sequence[ConstrainedResult]) -> str:
    """One sentence, or none if there is no choice."""
    if not (chosen := next((result for result in results if result.candidate), None)):
        return ""
    aim = f"the {'lowest' if chosen.best == 'min' else 'highest'} {chosen.quantity}"
    limits = listed(constraint.requirement for constraint in chosen.constraints)
    if any(result.status == "open" for result in results):
        among = f" of those that are shown to meet {limits}" if limits else " so far"
        return f"{quoted(chosen.system)} has {aim}{among}."
    aim += f" of those that meet {limits}" if limits else ""
    if chosen.indifference and not chosen.exact:
        aim += f", or is within {chosen.indifference:.12g} of it"
    return f"Choose {quoted(chosen.system)}: it has {aim}."


def nearest_first(results: Sequence[ConstrainedResult]) -> list[ConstrainedResult]:
    """The choice, those that are still open, and then the others by their distance from it."""
    chosen = next((result for result in results if result.candidate), None)

    def distance(result: ConstrainedResult) -> tuple[float, ...]:
        excess = sum(map(_excess, result.constraints))
        gap = abs(result.mean - chosen.mean) if chosen else excess
        group = not result.candidate, not result.n, result.status != "open"
        return *group, math.inf if math.isnan(gap) else gap, excess

    return sorted(results, key=distance)


def _excess(constraint: Constraint) -> float:
    """How far beyond its limit the estimate lies, as a share of that limit."""
    gap = (constraint.estimate - constraint.limit) * (1 if constraint.side == "below" else -1)
    return gap / (abs(constraint.limit) or 1.0) if gap > 0 else 0.0


def table(results: Sequence[ConstrainedResult], title: str = "", brief: bool = True) -> v.Table:
    first = results[0]
    factors = [name for name in first.levels if f"{name}={first.levels[name]}" in first.system]
    names = [v.Column(n, [r.levels.get(n, "") for r in results], True, True) for n in factors]
    metrics = (
        {} if first.quantity in factors else {first.quantity: list(map(objective_text, results))}
    )
    for index, one in enumerate(first.constraints):
        metrics[one.quantity] = [constraint_text(result.constraints[index]) for result in results]
    if brief and not _has_room(first):
        metrics = {name: [cell.partition(" (")[0] for cell in own] for name, own in metrics.items()}
    columns = [
        *(names or [v.label("system", results, lambda r: r.system)]),
        v.units_column(results),
        *(v.Column(name, cells) for name, cells in metrics.items()),
        v.column("", results, _short_reason if brief else lambda r: r.reason, text=True),
    ]
    return v.Table(columns, title, [not result.reliable for result in results])


def _has_room(result: ConstrainedResult) -> bool:
    """A terminal has room for one column of intervals."""
    return len(result.constraints) + (not result.exact) == 1


def _short_reason(result: ConstrainedResult) -> str:
    if broken := [one for one in result.constraints if one.verdict == "fail"]:
        words = f"too {'high' if broken[0].side == 'below' else 'low'}"
        return f"{broken[0].quantity} {words}" if len(result.constraints) > 1 else words
    return "open" if result.status == "open" else result.reason


def objective_text(result: ConstrainedResult) -> str:
    if result.exact:
        return f"{result.mean:,.10g}"
    return _with_interval(result.estimate, result.lower, result.upper)


def constraint_text(constraint: Constraint) -> str:
    return _with_interval(constraint.estimate, constraint.lower, constraint.upper, constraint.limit)


def _with_interval(estimate: float, lower: float, upper: float, limit: float = math.nan) -> str:
    """An end that lies near the limit gets the digits that show on which side."""
    if math.isnan(estimate) or lower == upper:
        return numbers.number(estimate)
    sides = [side for side in (estimate - lower, upper - estimate) if 0 < side < math.inf]
    error = min(sides, default=math.nan)
    gaps = [20 * abs(end - limit) for end in (lower, upper) if abs(end - limit) > 0]
    error = max(min([error, *gaps]), error / 100)
    return f"{numbers.to_error(estimate, error)} ({numbers.span(lower, upper, error)})"


def tally(results: Sequence[ConstrainedResult], kind: str = "") -> str:
    """Such as "Of the 169 other scenarios, 56 break a limit and 113 are no better."."""

    def fate(result: ConstrainedResult) -> tuple[str, str]:
        if result.status == "infeasible":
            return "breaks a limit", "break a limit"
        if result.status == "open":
            return "is still open", "are still open"
        if not result.n:
            return "is no better and was not run", "are no better and were not run"
        return "is no better", "are no better"

    fates = Counter(fate(result) for result in results if not result.candidate)
    parts = [f"{count:,} {words[count > 1]}" for words, count in fates.items()]
    noun = " ".join(filter(None, [kind, "scenario" + "s" * (fates.total() > 1)]))
    return f"Of the {fates.total():,} {noun}, {', and '.join(parts)}."
