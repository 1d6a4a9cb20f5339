"""The pictures of a report, as text for a terminal."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from simout.estimation.results import Report
from simout.render.screen import Screen

MOST_PICTURES = 4
_NARROWEST = 30
_PICTURED = {"warmup", "autocorr", "compare", "describe", "effects", "sweep", "cdf", "trajectory"}
_PICTURED |= {"fit", "sensitivity"}


def pictures(report: Report[Any], screen: Screen) -> Iterator[str]:
    """Each with ANSI colours where the screen has them, and no wider than it."""
    if report.command not in _PICTURED or screen.width < _NARROWEST:
        return
    from simout.render.figures.gallery import gallery

    shown = gallery(report, MOST_PICTURES)
    for figure in shown.figures:
        # Importing plotext takes longer than most analyses.
        from simout.render.figures.characters import draw

        yield draw(figure, screen)
    if shown.remark:
        yield textwrap.fill(shown.remark, screen.width, initial_indent=" ", subsequent_indent=" ")


def beside_pictures(report: Report[Any], screen: Screen) -> Report[Any]:
    """The report without the histograms that are drawn, whose tables would say the same."""
    if report.command != "describe" or screen.width < _NARROWEST:
        return report
    drawn = [index for index, result in enumerate(report) if result.histogram][:MOST_PICTURES]
    results = (replace(r, histogram=None) if i in drawn else r for i, r in enumerate(report))
    return replace(report, results=tuple(results))
