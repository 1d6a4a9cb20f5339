"""The view of `simout trajectory`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from simout.analyses.trajectory import TrajectoryResult
from simout.estimation.results import Finding, Report, Result
from simout.gates.verdicts import RANK
from simout.render import numbers
from simout.render import view as v
from simout.series.clock_text import clock_text
from simout.wording import counted, listed, percent, quoted

Points = list[TrajectoryResult]
"""The results of one column, scenario and statistic, in the order of time."""

_MOST_ROWS, _FEWEST_ROWS, _ROWS_IN_ALL = 25, 6, 50
_MOST_SPELLED_OUT = 8
_NOUNS = ("observation", "step", "tick", "minute", "hour", "day", "week", "month", "year")


def view(report: Report[TrajectoryResult]) -> v.View:
    curves = curves_of(report)
    most = min(max(_ROWS_IN_ALL // len(curves), _FEWEST_ROWS), _MOST_ROWS)
    names = v.result_names([curve[0] for curve in curves])
    tables, hidden = [], 0
    for name, curve in zip(names, curves, strict=True):
        rows = _thinned(curve, most)
        hidden += len(curve) - len(rows)
        tables.append(_table(name, rows))
    sentences = [explanation(curves), *findings(curves)]
    if hidden:
        total = sum(map(len, curves))
        sentences.append(f"These are {total - hidden:,} of {total:,} rows; JSON and CSV have all.")
    return v.View(tables, sentences)


def curves_of(results: Iterable[TrajectoryResult]) -> list[Points]:
    timed = (result for result in results if not math.isnan(result.time))
    return [list(c) for _, c in groupby(timed, lambda r: (r.column, r.group, r.system, r.stat))]


def scenario_names(curves: Sequence[Points]) -> list[str]:
    """What tells the curves of one quantity apart."""
    firsts = [curve[0] for curve in curves]
    varying = v.varying_groups(firsts)
    names = []
    for first in firsts:
        parts = [f"{name}={first.group[name]}" for name in varying if name in first.group]
        is_named = any(first.system in (part, part.partition("=")[2]) for part in parts)
        if first.system and not (is_named or ", ".join(parts) == first.system):
            parts.append(first.system)
        names.append(", ".join(parts))
    return names


def time_header(result: TrajectoryResult) -> str:
    return result.clock or "observation"


def _noun(result: TrajectoryResult) -> str:
    """What a sentence calls a time: "day 3", but "time 780" where the clock is `arrival`."""
    name = time_header(result).lower()
    return name if name in _NOUNS else "time"


def _thinned(curve: Points, most: int) -> Points:
    """Rows at a round stride, with the last, the extremes and the worst against a requirement."""
    strides = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    stride = next(s for s in strides if len(curve) <= s * most)
    # Times that count from 1 are shown at 10, 20 and 30, and not at 11, 21 and 31.
    offset = stride - 1 if curve[0].time == 1 else 0
    places = range(len(curve))
    kept = {0, len(curve) - 1, *places[offset::stride]}
    kept |= {pick(places, key=lambda index: curve[index].estimate) for pick in (min, max)}
    kept.add(max(places, key=lambda index: RANK[curve[index].verdict or "pass"]))
    return [curve[index] for index in sorted(kept)]


def _table(name: str, rows: Points) -> v.Table:
    first = rows[0]
    step = first.bin or min((abs(row.time) % 86_400 or 86_400 for row in rows), key=_coarseness)
    singles = "pairs" if first.baseline else f"{first.unit}s"
    spreads = v.column(f"90% of {singles}", rows, lambda r: _span(r, r.p05, r.p95))
    alike = len({row.n for row in rows}) == 1
    table = v.result_table(
        rows,
        v.label(time_header(first), rows, lambda r: clock_text(r.time, r.style, step)),
        None if alike else v.counts("n", rows, lambda r: r.n),
        *v.interval_columns("difference" if first.baseline else v.stat_name(first), rows),
        band_column(rows),
        # A difference needs the room for its word on the direction.
        None if first.baseline else v.unless_all(numbers.UNDEFINED, spreads),
        named=False,
        remark=_direction,
    )
    title = name.replace(first.column, v.column_name(first), 1)
    if first.baseline:
        title += f": {first.system} minus {first.baseline}"
    return replace(table, title=f"{title}, from {counted(first.n, first.unit)}" if alike else title)


def _coarseness(seconds: float) -> int:
    return (seconds % 60 == 0) + (seconds % 86_400 == 0)


def band_column(rows: Sequence[TrajectoryResult]) -> v.Column:
    return v.column("band", rows, lambda r: _span(r, r.band_lower, r.band_upper))


def _span(result: TrajectoryResult, lower: float, upper: float) -> str:
    """Each range is rounded to its own width, so that a wide one takes no more room."""
    whole = lower % 1 == 0 and upper % 1 == 0
    return numbers.span(lower, upper, 0.0 if whole else 2 * (upper - lower))


def _direction(result: TrajectoryResult) -> str:
    if not (result.significant and result.reliable):
        return ""
    return "higher" if result.estimate > 0 else "lower"


def explanation(curves: Sequence[Points], intervals: bool = True) -> str:
    """What the ranges mean. A picture has no pointwise `intervals`."""
    first = curves[0][0]
    level = percent(first.confidence)
    truth = "difference" if first.baseline else "value"
    sentence = f"The band holds the true {truth} at all times together, with {level} confidence"
    if intervals:
        sentence = (
            f"An interval holds the true {truth} at its own time, with {level} confidence, and "
            "the wider band does so at all times together"
        )
    if first.baseline or not (intervals or len(curves) == 1):
        return f"{sentence}."
    return (
        f"{sentence}; the range of 90% of {first.unit}s shows how single {first.unit}s vary, and "
        "does not narrow with more of them."
    )


def findings(curves: Sequence[Points]) -> Iterator[str]:
    """When each scenario differs from the baseline or, without one, where each curve peaks."""
    names = v.result_names([curve[0] for curve in curves])
    for name, curve in zip(names[:_MOST_SPELLED_OUT], curves, strict=False):
        if curve[0].baseline:
            yield _when_it_differs(name, curve)
        elif len(curve) > 1:
            yield _extremes(name, curve)
    if (rest := curves[_MOST_SPELLED_OUT:]) and rest[0][0].baseline:
        differing = sum(any(map(_direction, curve)) for curve in rest)
        yield f"The data show a difference in {differing:,} of {counted(len(rest), 'more curve')}."


def _extremes(name: str, curve: Points) -> str:
    def at(point: TrajectoryResult) -> str:
        value = numbers.to_error(point.estimate, v.precision(point))
        return f"{_noun(point)} {clock_text(point.time, point.style)} ({value})"

    # The last few runs of many would often hold an extreme by chance.
    most = max(point.n for point in curve)
    solid = [point for point in curve if 2 * point.n >= most]
    low, high = (pick(solid, key=lambda point: point.estimate) for pick in (min, max))
    if low.estimate == high.estimate:
        return f"On average, {name} stays at {numbers.number(low.estimate)}."
    return f"On average, {name} is highest at {at(high)} and lowest at {at(low)}."


def _when_it_differs(name: str, curve: Points) -> str:
    first = curve[0]
    system, baseline = quoted(first.system or ""), quoted(first.baseline or "")
    if not (trusted := sum(point.reliable for point in curve)):
        return f"In {name}, the comparison of {system} with {baseline} cannot be trusted."
    stretches: dict[str, list[str]] = {}
    for direction, together in groupby(curve, _direction):
        ends = [clock_text(point.time, point.style) for point in together]
        stretch = ends[0] if len(ends) == 1 else f"{ends[0]} to {ends[-1]}"
        stretches.setdefault(direction, []).append(stretch)
    clear = [
        f"{direction} than {baseline} at {_noun(first)} {listed(times, 4)}"
        for direction, times in stretches.items()
        if direction
    ]
    rest = ""
    if trusted < len(curve):
        rest = f" At {counted(len(curve) - trusted, 'time')} the comparison cannot be trusted."
    if clear:
        return f"In {name}, {system} is {', and '.join(clear)}.{rest}"
    if all(point.half_width == 0 and not point.estimate for point in curve):
        return f"In {name}, {system} and {baseline} are identical."
    when = "any other time" if rest else "any time"
    return f"{rest} In {name}, these data cannot tell {system} from {baseline} at {when}.".strip()


def decisive(report: Report[TrajectoryResult]) -> list[tuple[Result, Finding]]:
    """For each curve and requirement, the time that comes off worst, or nearest to failing."""
    rows: list[tuple[Result, Finding]] = []
    for curve in [*curves_of(report), *([r] for r in report if math.isnan(r.time))]:
        for index, finding in enumerate(curve[0].requirements):
            sign = -1 if finding.requirement.startswith(">") else 1
            ranks = [(RANK[p.requirements[index].verdict], sign * p.estimate) for p in curve]
            worst = curve[max(range(len(curve)), key=ranks.__getitem__)]
            rows.append((worst, worst.requirements[index]))
    return rows
