"""The view of `simout trajectory`."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from simout.analyses.trajectory import TrajectoryResult
from simout.estimation.curves.results import lines_of
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.render.views import curves
from simout.series.clock_text import clock_text
from simout.wording import counted, listed, percent, quoted

Points = list[TrajectoryResult]
"""The results of one column, scenario and statistic, in the order of time."""

_MOST_ROWS, _FEWEST_ROWS, _ROWS_IN_ALL = 25, 6, 50
_NOUNS = ("observation", "step", "tick", "minute", "hour", "day", "week", "month", "year")


def view(report: Report[TrajectoryResult]) -> v.View:
    lines = lines_of(report)
    most = min(max(_ROWS_IN_ALL // len(lines), _FEWEST_ROWS), _MOST_ROWS)
    shown = [curves.thinned(line, most) for line in lines]
    hidden = curves.hidden_rows(sum(map(len, shown)), lines)
    tables = list(map(_table, curves.line_names(lines), shown))
    return v.View(tables, [explanation(lines), *findings(lines), *hidden])


def _noun(result: TrajectoryResult) -> str:
    """What a sentence calls a time: "day 3", but "time 780" where the clock is `arrival`."""
    name = result.x_name.lower()
    return name if name in _NOUNS else "time"


def _table(name: str, rows: Points) -> v.Table:
    first = rows[0]
    title = name.replace(first.column, v.column_name(first), 1)
    if first.baseline:
        title += f": {first.system} minus {first.baseline}"
        return curves.line_table(title, rows, "difference", step=first.bin, remark=_direction)
    spreads = v.column(f"90% of {first.unit}s", rows, lambda r: curves.rounded_span(r.p05, r.p95))
    shown = v.unless_all(numbers.UNDEFINED, spreads)
    return curves.line_table(title, rows, v.stat_name(first), shown, step=first.bin)


def _direction(result: TrajectoryResult) -> str:
    if not (result.significant and result.reliable):
        return ""
    return "higher" if result.estimate > 0 else "lower"


def explanation(lines: Sequence[Points], intervals: bool = True) -> str:
    """What the ranges mean. A picture has no pointwise `intervals`."""
    first = lines[0][0]
    level = percent(first.confidence)
    truth = "difference" if first.baseline else "value"
    sentence = f"The band holds the true {truth} at all times together, with {level} confidence"
    if intervals:
        sentence = (
            f"An interval holds the true {truth} at its own time, with {level} confidence, and "
            "the wider band does so at all times together"
        )
    if first.baseline or not (intervals or len(lines) == 1):
        return f"{sentence}."
    return (
        f"{sentence}; the range of 90% of {first.unit}s shows how single {first.unit}s vary, and "
        "does not narrow with more of them."
    )


def findings(lines: Sequence[Points]) -> Iterator[str]:
    """When each scenario differs from the baseline or, without one, where each curve peaks."""
    names = curves.line_names(lines)
    for name, curve in zip(names[: curves.MOST_SPELLED_OUT], lines, strict=False):
        if curve[0].baseline:
            yield _when_it_differs(name, curve)
        elif len(curve) > 1:
            yield _extremes(name, curve)
    if (rest := lines[curves.MOST_SPELLED_OUT :]) and rest[0][0].baseline:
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
