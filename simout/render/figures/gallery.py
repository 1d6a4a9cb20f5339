"""Which figures a report has."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from simout.analyses.autocorr import AutocorrResult
from simout.analyses.best import BestResult
from simout.analyses.cdf import CdfResult
from simout.analyses.choices.constrained import ConstrainedResult
from simout.analyses.ci import CiResult
from simout.analyses.compare import CompareResult
from simout.analyses.describe import DescribeResult
from simout.analyses.effects import EffectsResult
from simout.analyses.fit import FitResult
from simout.analyses.sensitivity import SensitivityResult
from simout.analyses.sweep import SweepResult
from simout.analyses.trajectory import TrajectoryResult
from simout.analyses.varied import VariedResult
from simout.analyses.warmup import WarmupResult
from simout.estimation.results import Report
from simout.render.figures import charts, choices, curves, forests, inputs
from simout.render.figures.figure import Chart, Figure
from simout.render.view import result_names
from simout.wording import counted

Draw = Callable[[str, Any], Figure]

# By the class of a result: whether it has what a figure needs, and the figure.
_OF_A_RESULT: list[tuple[type, Callable[[Any], object], Draw]] = [
    (WarmupResult, lambda result: result.course, charts.warmup_chart),
    (AutocorrResult, lambda result: result.acf, charts.correlogram),
    (DescribeResult, lambda result: result.histogram, charts.histogram),
    (EffectsResult, lambda result: result.cells, charts.interaction),
    (EffectsResult, lambda result: result.levels, forests.level_means),
    (FitResult, lambda result: result.sample is not None, inputs.fitted_histogram),
    (FitResult, lambda result: result.sample is not None, inputs.quantile_plot),
    (SensitivityResult, lambda result: result.scatter, inputs.against_factor),
]
# By the class of a result: which results share a figure, under what name, and that figure.
_OF_SEVERAL: dict[type, tuple[Callable[[Any], Iterable[tuple[str, Any]]], Draw]] = {
    CiResult: (forests.by_quantity, forests.estimates),
    CompareResult: (forests.by_metric, forests.differences),
    BestResult: (forests.by_metric, forests.candidates),
    ConstrainedResult: (choices.by_constraint, choices.trade_off),
    EffectsResult: (forests.by_response, forests.effects),
    SensitivityResult: (forests.by_metric, inputs.shares),
    VariedResult: (forests.by_metric, inputs.tornado),
    CdfResult: (curves.by_chart, curves.cdf_chart),
    SweepResult: (curves.by_chart, curves.sweep_chart),
    TrajectoryResult: (curves.by_chart, curves.trajectory_chart),
}


class Gallery(NamedTuple):
    figures: list[Figure]
    hidden: int
    title: str = ""
    """The heading of all the figures together."""

    @property
    def remark(self) -> str:
        """Empty when every figure is shown."""
        more = counted(self.hidden, "more picture")
        return f"{more} not shown. Choose with --column or --where." if self.hidden else ""

    def lettered(self, title: str | None, xlabel: str | None, ylabel: str | None) -> "Gallery":
        """With the user's own words. Several figures keep their titles, under a common one."""
        figures = []
        for figure in self.figures:
            if xlabel is not None:
                figure = replace(figure, x=replace(figure.x, label=xlabel))
            if ylabel is not None and isinstance(figure, Chart):
                figure = replace(figure, y=replace(figure.y, label=ylabel))
            elif ylabel is not None and not isinstance(figure, Chart):
                figure = replace(figure, kind=ylabel)
            figures.append(figure)
        if title is not None and len(figures) == 1:
            return Gallery([replace(figures[0], title=title)], self.hidden)
        return Gallery(figures, self.hidden, title or "")


def gallery(report: Report[Any], most: int) -> Gallery:
    """Only the first `most` figures are built."""
    drawn = {*_OF_SEVERAL, *(row[0] for row in _OF_A_RESULT)}
    kind = next((kind for kind in type(report[0]).__mro__ if kind in drawn), None)
    builders: list[Callable[[], Figure]] = []
    if kind and kind in _OF_SEVERAL:
        gathered, draw = _OF_SEVERAL[kind]
        builders += [partial(draw, *each) for each in gathered(report)]
    for drawable, draw in (row[1:] for row in _OF_A_RESULT if row[0] is kind):
        named = zip(result_names(report), report, strict=True)
        builders += [partial(draw, name, r) for name, r in named if drawable(r)]
    return Gallery([build() for build in builders[:most]], len(builders[most:]))
