"""Which figures a report has."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from simout.analyses.autocorr import AutocorrResult
from simout.analyses.best import BestResult
from simout.analyses.compare import CompareResult
from simout.analyses.describe import DescribeResult
from simout.analyses.effects import EffectsResult
from simout.analyses.warmup import WarmupResult
from simout.estimation.results import Report
from simout.render.figures import charts, forests
from simout.render.figures.figure import Figure
from simout.render.view import result_names
from simout.wording import counted

# By the class of a result: whether it has what a figure needs, and the figure.
_OF_A_RESULT: dict[type, tuple[Callable[[Any], object], Callable[[str, Any], Figure]]] = {
    WarmupResult: (lambda result: result.course, charts.warmup_chart),
    AutocorrResult: (lambda result: result.acf, charts.correlogram),
    DescribeResult: (lambda result: result.histogram, charts.histogram),
    EffectsResult: (lambda result: result.levels, forests.level_means),
}
_OF_A_METRIC: dict[type, Callable[[str, Any], Figure]] = {
    CompareResult: forests.differences,
    BestResult: forests.candidates,
    EffectsResult: forests.effects,
}


class Gallery(NamedTuple):
    figures: list[Figure]
    hidden: int

    @property
    def remark(self) -> str:
        """Empty when every figure is shown."""
        more = counted(self.hidden, "more picture")
        return f"{more} not shown. Choose with --column or --where." if self.hidden else ""


def gallery(report: Report[Any], most: int) -> Gallery:
    """Only the first `most` figures are built."""
    kind = type(report[0])
    builders: list[Callable[[], Figure]] = []
    if draw := _OF_A_METRIC.get(kind):
        builders += [partial(draw, *each) for each in forests.by_metric(report).items()]
    if kind in _OF_A_RESULT:
        drawable, draw = _OF_A_RESULT[kind]
        named = zip(result_names(report), report, strict=True)
        builders += [partial(draw, name, r) for name, r in named if drawable(r)]
    return Gallery([build() for build in builders[:most]], len(builders[most:]))
