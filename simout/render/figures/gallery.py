"""Which figures a report has."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from simout.estimation.results import Report
from simout.render.figures import charts, forests
from simout.render.figures.figure import Figure
from simout.render.view import result_names
from simout.wording import counted

# By the kind of result: the field that its figure needs, and the figure.
_OF_A_RESULT: dict[str, tuple[str, Callable[[str, Any], Figure]]] = {
    "WarmupResult": ("course", charts.warmup_chart),
    "AutocorrResult": ("acf", charts.correlogram),
    "DescribeResult": ("histogram", charts.histogram),
    "EffectsResult": ("levels", forests.level_means),
}
_OF_A_METRIC: dict[str, Callable[[str, Any], Figure]] = {
    "CompareResult": forests.differences,
    "BestResult": forests.candidates,
    "EffectsResult": forests.effects,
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
    kind = type(report[0]).__name__
    builders: list[Callable[[], Figure]] = []
    if draw := _OF_A_METRIC.get(kind):
        builders += [partial(draw, *each) for each in forests.by_metric(report).items()]
    if kind in _OF_A_RESULT:
        field, draw = _OF_A_RESULT[kind]
        named = zip(result_names(report), report, strict=True)
        builders += [partial(draw, name, r) for name, r in named if getattr(r, field)]
    return Gallery([build() for build in builders[:most]], len(builders[most:]))
