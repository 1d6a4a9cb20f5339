"""A report inside Python: as text, as a table in a notebook, and as a matplotlib figure."""

import io
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from simout.errors import OptionError
from simout.estimation.results import IntervalResult, Report
from simout.gates.argument_names import in_arguments
from simout.render.figures import forests
from simout.render.figures.files import MOST_PANELS
from simout.render.figures.gallery import Gallery, gallery
from simout.render.markup import Content, tag, to_text
from simout.render.order import in_level_order
from simout.render.remarks import note_lines, remarks_on, spoken
from simout.render.view import Table
from simout.render.views import has_view, view_of
from simout.wording import counted, listed, quoted

_MOST_ROWS = 200


def to_plain_text(report: Report[Any]) -> str:
    if not has_view(report):
        return repr(report)
    from simout.render.terminal import Screen, to_terminal
    from simout.render.text import plain

    remarks = [f"{kind}: {plain(line)}" for kind, line in _remarks(report)]
    return "\n".join([to_terminal(report, Screen(100)).rstrip("\n"), *remarks])


def to_fragment(report: Report[Any]) -> str:
    """HTML without a style of its own, so that it follows the notebook's."""
    if not has_view(report):
        return to_text(tag("pre", repr(report)))
    view = view_of(in_level_order(report))
    verdict = report.verdict and tag(
        "p", tag("strong", f"{report.verdict.upper()}: "), report.verdict_reason
    )
    remarks = (tag("div", tag("em", f"{kind}: "), line) for kind, line in _remarks(report))
    sentences = tag("p", " ".join(view.sentences))
    return to_text(tag("div", map(_table, view.tables), sentences, verdict, remarks))


def _remarks(report: Report[Any]) -> list[tuple[str, str]]:
    for_all = "Each result's `warnings` holds its own"
    remarks = spoken(remarks_on(report), note_lines(report), for_all=for_all)
    return [(kind, in_arguments(line, ["max_runs"])) for kind, line in remarks]


def _table(table: Table) -> Content:
    sides = [f"text-align: {'left' if column.text else 'right'}" for column in table.columns]

    def row(kind: str, cells: Any) -> Content:
        return tag("tr", (tag(kind, c, style=side) for c, side in zip(cells, sides, strict=True)))

    rows = list(zip(*(column.cells for column in table.columns), strict=True))
    hidden = len(rows[_MOST_ROWS:])
    return [
        tag(
            "table",
            tag("caption", table.title) if table.title else None,
            tag("thead", row("th", [column.header for column in table.columns])),
            tag("tbody", (row("td", cells) for cells in rows[:_MOST_ROWS])),
        ),
        tag("p", f"{hidden:,} more rows are in to_pandas().") if hidden else None,
    ]


def to_figure(report: Report[Any], ax: Any = None) -> Any:
    if find_spec("matplotlib") is None:
        raise OptionError("plot() needs matplotlib: `pip install matplotlib`.")
    from simout.render.figures.paper import draw_into, sheet_of

    report = in_level_order(report)
    shown = gallery(report, MOST_PANELS) if report else Gallery([], 0)
    if not shown.figures:
        intervals = [result for result in report if isinstance(result, IntervalResult)]
        figures = [forests.estimates(*each) for each in forests.by_quantity(intervals)]
        shown = Gallery([*figures[:MOST_PANELS]], len(figures[MOST_PANELS:]))
    if not shown.figures:
        raise OptionError("These results have no picture. Look at to_pandas().")
    if ax is not None:
        panels = np.ravel(ax)
        if len(panels) > len(shown.figures):
            pictures = counted(len(shown.figures), "picture")
            raise OptionError(f"These results have {pictures}, and {len(panels)} axes were given.")
        for axes, figure in zip(panels, shown.figures, strict=False):
            draw_into(axes, figure)
        if left := shown.figures[len(panels) :]:
            titles = listed((quoted(figure.title) for figure in left), 3)
            warnings.warn(f"Not drawn, for want of axes: {titles}.", stacklevel=3)
        return ax
    sheet: Any = sheet_of(shown)

    def as_png() -> bytes:
        sheet.savefig(buffer := io.BytesIO(), format="png", dpi=110)
        return buffer.getvalue()

    # Without pyplot, a notebook does not know how to show a figure.
    sheet._repr_png_ = as_png
    return sheet
