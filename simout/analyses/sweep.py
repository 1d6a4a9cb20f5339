"""A statistic against a numeric factor, with a line for each level of the others."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Unpack

import numpy as np

from simout.analyses.ci import DESIGN, CiResult, chosen_method, reporter
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks.independence import STEADY_STATE
from simout.estimation.curves.results import CurveResult, lines_of
from simout.estimation.designs.design import Design
from simout.estimation.reporting import warned
from simout.estimation.results import UNPUBLISHED, IntervalResult, Report
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.experiments.scenarios import ordered_levels
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.stats.curves.crossing import Crossing, find_crossing
from simout.subjects.censoring import with_censoring
from simout.wording import listed, quoted

_LEVEL = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\W\d_]*|%)\s*")
_FEWEST_TO_CHOOSE = 3


@dataclass(frozen=True, kw_only=True)
class SweepResult(CurveResult, CiResult):
    """The result of `ci` at one level `x` of the swept factor."""

    factor: str = ""
    """The swept column. `group` has it too."""
    crosses: float | None = None
    crossing: float = math.nan
    crossing_lower: float = math.nan
    crossing_upper: float = math.nan
    """Where this point's line first reaches `crosses`. Outside the swept range they are NaN."""
    crossing_reliable: bool | None = None
    """False if a point from which the crossing was found is unreliable."""
    crossings: int = field(default=0, repr=False, metadata=UNPUBLISHED)

    @property
    def scenario(self) -> dict[str, str]:
        return {name: level for name, level in self.group.items() if name != self.factor}


@command("sweep")
def sweep(
    data: Data,
    *,
    x: str,
    crosses: float | None = None,
    log: bool = False,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    until: str | None = None,
    censored: str | None = None,
    method: str | None = None,
    at: float | Sequence[float] = (),
    sigma: float | None = None,
    test_mean: float | None = None,
    alternative: str = "two-sided",
    joint: str | None = None,
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[SweepResult]:
    """Estimate a statistic at each level of a numeric factor, as `ci` does.

    There is a line for each value of the other scenario columns.

    Args:
        x: The column of the factor.
        crosses: A level of the statistic. Each line gets the x at which it reaches it.
        method: The interval for a mean. This and the next four are as in `ci`.
        sigma: The standard deviation of the units, if it is known.
        test_mean: A value to test each estimate against.
        alternative: What that test looks for.
        joint: The correction that makes all the intervals hold together.

    Example:
        >>> runs = {"load": [1, 1, 2, 2], "wait": [1.9, 2.1, 3.9, 4.1]}
        >>> sweep(runs, x="load", crosses=3)[0].crossing
        1.5
    """
    if crosses is not None and not math.isfinite(crosses):
        raise OptionError(f"--crosses takes a finite number, not {crosses}.")
    choice = Choice.of(stat, per, pooled, at)
    design = replace(Design() if steady_state else DESIGN, pooled=pooled, remedy=STEADY_STATE)
    design = replace(design, method=chosen_method(method, sigma))
    intervals = reporter(choice, confidence, joint, test_mean, alternative, method)
    # Like a column of --each, the factor adds to the scenarios that a study or a format declares.
    given = replace(with_censoring(input_of(data, options), until, censored), each=(str(x),))
    try:
        reading = choice.read(given, choice.policy(given, steady_state))
    except OptionError as error:
        error.args = (str(error).replace("--each", "--x"),)
        raise
    report: Report[Any] = intervals(reading, design)
    [factor] = reading.scan.each
    results = [replace(result, log=log) for result in along(report, factor)]
    if crosses is not None:
        results = [point for line in lines_of(results) for point in _crossed(line, crosses)]
    return replace(report, command="sweep", results=tuple(results))


def along(results: Sequence[IntervalResult], factor: str) -> list[SweepResult]:
    """The estimates of scenarios as points, line by line and in the order of the factor."""
    places, unit = _numbers(factor, [result.group.get(factor, "") for result in results])
    shared = {one.name for one in fields(SweepResult)}
    points = [
        SweepResult(
            **{one.name: getattr(result, one.name) for one in fields(result) if one.name in shared},
            x=x,
            factor=factor,
            x_name=f"{factor} [{unit}]" if unit else factor,
        )
        for result, x in zip(results, places, strict=True)
    ]
    quantities = list(dict.fromkeys(point.quantity for point in points))
    ranks = {
        name: {level: rank for rank, level in enumerate(ordered_levels(_levels(points, name)))}
        for name in dict.fromkeys(name for point in points for name in point.scenario)
    }

    def order(point: SweepResult) -> tuple[float, ...]:
        line = (rank[point.group.get(name, "")] for name, rank in ranks.items())
        return quantities.index(point.quantity), *line, point.x

    return sorted(points, key=order)


def evident_sweep(results: Sequence[IntervalResult]) -> Report[SweepResult] | None:
    """The sweep along the numeric factor with the most levels, if one has enough for a curve."""
    names = dict.fromkeys(name for result in results for name in result.group)
    for name in sorted(names, key=lambda name: -len(_levels(results, name))):
        try:
            points = along(results, name)
        except DataError:
            continue
        if max(map(len, lines_of(points))) >= _FEWEST_TO_CHOOSE:
            return Report("sweep", tuple(points))
    return None


def _levels(results: Sequence[IntervalResult], name: str) -> list[str]:
    return list(dict.fromkeys(result.group.get(name, "") for result in results))


def _numbers(factor: str, levels: Sequence[str]) -> tuple[list[float], str]:
    """The value of each level, and the unit that they all end in, as "10ms" and "20ms" do."""
    found = [_LEVEL.fullmatch(level) for level in levels]
    unit = found[0][2] if found[0] else ""
    for level, match in zip(levels, found, strict=True):
        if not match or match[2] != unit:
            held = f"has the level {quoted(level)}" if level else "is empty in some rows"
            raise DataError(
                f"--x needs numbers in one unit, and {quoted(factor)} {held}. Leave those rows out "
                "with --where or, for categories, use `simout ci` with --by."
            )
    return [float(match[1]) for match in found if match], unit


def _crossed(line: Sequence[SweepResult], level: float) -> Iterator[SweepResult]:
    known = [point for point in line if math.isfinite(point.estimate)]
    # The gate's bounds allow for skew, without which queues near saturation are undercovered.
    rows = np.reshape([(p.x, p.estimate, p.gate_lower, p.gate_upper) for p in known], (-1, 4))
    x, y, lower, upper = rows.T
    found = find_crossing(x, y, lower, upper, level) if len(known) > 1 else Crossing()
    first = max((p.x for p in line if p.x <= found.lower), default=-math.inf)
    last = min((p.x for p in line if p.x >= found.upper), default=math.inf)
    for point in line:
        yield replace(
            warned(point, *_crossing_warnings(found, level, known)),
            crosses=level,
            crossing=found.estimate,
            crossing_lower=found.lower,
            crossing_upper=found.upper,
            crossing_reliable=len(known) > 1
            and all(p.reliable for p in line if first <= p.x <= last),
            crossings=len(found.places),
        )


def _crossing_warnings(
    found: Crossing, level: float, known: Sequence[SweepResult]
) -> Iterator[Caveat]:
    if len(known) < 2:
        yield caveat("no-crossing", "A crossing needs estimates at two levels or more.")
    elif len(found.places) > 1:
        times = "twice" if len(found.places) == 2 else f"{len(found.places)} times"
        places = listed(f"{place:.4g}" for place in found.places)
        by_noise = not (found.places[0] < found.lower or found.places[-1] > found.upper)
        outcome = (
            "Noise may explain that, and the interval holds them all."
            if by_noise
            else "Only one is given. For another, narrow the range with --where."
        )
        message = f"The curve crosses {level:.12g} {times}: at {places}. {outcome}"
        yield caveat("several-crossings", message)
    elif not found.places:
        side = "above" if known[0].estimate > level else "below"
        doubt = "" if found.is_ruled_out else ", although its intervals reach it"
        yield caveat(
            "no-crossing",
            f"The curve never crosses {level:.12g}: it stays {side} it from {known[0].x:.12g} to "
            f"{known[-1].x:.12g}{doubt}. Sweep a wider range.",
        )
