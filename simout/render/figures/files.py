"""`--plot`: the figures of a report as one SVG, PNG or PDF file."""

import os
from importlib.util import find_spec
from typing import Any

from simout.errors import OptionError
from simout.estimation.results import Report
from simout.render.destination import replacing

FORMATS = ("svg", "png", "pdf")
MOST_PANELS = 12
# In inches. In a smaller panel, the labels leave no room for the data.
_LEAST_WIDTH, _LEAST_HEIGHT = 2.0, 1.3


def check_figure_path(path: str) -> None:
    """Called before the reading, and without the slow import."""
    if _format(path) not in FORMATS:
        raise OptionError(f"--plot cannot write {path}. End the name with .svg, .png or .pdf.")
    if find_spec("matplotlib") is None:
        raise OptionError(
            "--plot needs matplotlib: `pip install matplotlib`, or install simout with its 'plot' "
            "extra. `simout report` draws its pictures without it."
        )


def save_figure(
    report: Report[Any],
    path: str,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    size: tuple[float, float] | None = None,
) -> str:
    """Write one panel for each figure, on `size` inches. The same report gives the same bytes.

    The result is a note on the figures for which that size has no room, if there are any.
    """
    check_figure_path(path)
    from simout.render.figures.gallery import gallery
    from simout.render.figures.paper import write

    shown = gallery(report, MOST_PANELS)
    if not shown.figures:
        raise OptionError(f"These results have no picture to save as {path}. Leave out --plot.")
    count = room = len(shown.figures)
    if size:
        room = max(int(size[0] / _LEAST_WIDTH), 1) * max(int(size[1] / _LEAST_HEIGHT), 1)
    shown = shown._replace(figures=shown.figures[:room])
    with replacing(path) as file:
        write(shown.lettered(title, xlabel, ylabel), file, _format(path), size)
    return f"At this --size, {path} has room for {room} of {count} pictures." * (room < count)


def _format(path: str) -> str:
    return os.path.splitext(path)[1].lower().removeprefix(".")
