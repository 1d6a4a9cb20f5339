"""One section of the page for each analysis: what it is for, its pictures and its table."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from simout.analyses.report import Overview
from simout.estimation.results import IntervalResult, Report
from simout.render import view as v
from simout.render.figures.forests import scenario_means
from simout.render.figures.gallery import Gallery, gallery
from simout.render.html import blocks
from simout.render.html.summary import new_warnings
from simout.render.markup import Content
from simout.render.views import view_of
from simout.render.views.describe import how_read
from simout.wording import counted, listed, percent

_NO_SYSTEMS = (
    "There is one scenario, so nothing is compared. Name the column that tells scenarios apart "
    "with --by, or give each a directory."
)


def sections(overview: Overview) -> dict[str, Content]:
    """By their headings, the answers before the checks."""
    return {
        "Means": _means(overview),
        **({"Comparison": _comparison(overview)} if overview.compared else {}),
        "Quantiles": _quantiles(overview),
        "Warm-up": _warmup(overview),
        "Correlation": _correlation(overview),
        "Distribution": _distribution(overview),
        "What was read": _input(overview),
    }


def _about(text: str) -> Content:
    return blocks.paragraphs([text], "p.about")


def _skipped(overview: Overview, *names: str) -> Content:
    reasons = [overview.skipped[name] for name in names if name in overview.skipped]
    return blocks.paragraphs(reasons, "p.skipped")


def _shown(
    report: Report[Any] | None, tables: int | None = None, sentences: bool = True
) -> Iterator[Content]:
    if report is not None:
        view = view_of(report)
        yield blocks.figures(gallery(report, blocks.MOST_FIGURES))
        yield map(blocks.table, view.tables[:tables])
        yield blocks.paragraphs(view.sentences if sentences else ())


def _means(overview: Overview) -> Iterator[Content]:
    if overview.means:
        levels = [r.confidence for r in overview.means if math.isfinite(r.confidence)]
        yield _about(
            f"An interval made this way holds the true mean {percent(levels[0])} of the time."
            + " For one long run it comes from the means of batches, long enough to be independent."
            * bool(overview.batchmeans)
        )
    columns: dict[str, list[IntervalResult]] = {}
    for result in overview.means:
        if math.isfinite(result.estimate):
            columns.setdefault(result.column, []).append(result)
    several = [each for each in columns.items() if len(each[1]) > 1]
    drawn = several[: blocks.MOST_FIGURES]
    yield blocks.figures(Gallery([scenario_means(*e) for e in drawn], len(several) - len(drawn)))
    yield _shown(overview.batchmeans), _shown(overview.ci), _skipped(overview, "batchmeans", "ci")


def _comparison(overview: Overview) -> Iterator[Content]:
    if overview.compare:
        yield _about(
            "Each system's mean minus that of the first. An interval that leaves out zero shows a "
            "difference; one that holds zero does not show that there is none."
        )
    yield _shown(overview.compare), _skipped(overview, "compare")


def _quantiles(overview: Overview) -> Iterator[Content]:
    if overview.quantile:
        yield _about("The value that a share p of the observations, or of the time, stays under.")
    yield _shown(overview.quantile), _skipped(overview, "quantile")
    # Nobody asked for the far tail, so doubts about it stay out of the summary.
    yield blocks.listing("warnings", new_warnings(overview.quantile, overview.means), "warning")


def _warmup(overview: Overview) -> Iterator[Content]:
    if overview.warmup:
        yield _about(
            "The warm-up that you gave is left out of this page. A cut here would be a further "
            "one, and is not applied."
            if overview.warmup_given
            else "A run starts from a state that is not typical. What comes before the cut is "
            "left out of the rest of this page. If the start belongs to what you study, as in a "
            "day at a bank, keep it with --warmup 0."
        )
    # The command's own advice is to make the cut, which here is made already.
    yield _shown(overview.warmup, sentences=False), _skipped(overview, "warmup")


def _correlation(overview: Overview) -> Iterator[Content]:
    if report := overview.autocorr:
        several = any(result.runs > 1 for result in overview.describe)
        yield _about(
            f"How much a value{' of the first run' * several} resembles the one a lag later. "
            "Bars outside the band show correlation, which makes the data worth fewer independent "
            "values: the effective n."
            + " The methods on this page allow for it."
            * overview.steady_state
        )
        # Its doubts are about its own interval for the mean, which this page does not show.
        results = tuple(replace(result, warnings=()) for result in report)
        yield _shown(replace(report, results=results), tables=1)
    yield _skipped(overview, "autocorr")


def _distribution(overview: Overview) -> Iterator[Content]:
    weighted = any(math.isfinite(result.time_average) for result in overview.describe)
    yield _about(
        "The observations of all runs together, after any warm-up."
        + " Each record counts once here, however long its value held." * weighted
    )
    yield _shown(overview.describe, tables=2, sentences=False)


def _input(overview: Overview) -> Iterator[Content]:
    report = overview.describe
    columns = list(dict.fromkeys(result.column for result in report))
    names = ["standard input" if name == "-" else name for name in overview.files]
    lines = [
        f"{counted(len(names), 'input')}: {listed(names, 8)}.",
        f"{counted(len(columns), 'column')}: {listed(columns, 12)}.",
        *map(how_read, report.inputs),
        *v.note_lines(report),
        *[_NO_SYSTEMS] * (not overview.compared),
    ]
    yield blocks.listing("notes", lines, "note")
