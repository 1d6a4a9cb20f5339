"""One section of the page for each analysis: what it is for, its pictures and its table."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from simout.analyses.report import Overview
from simout.analyses.sweep import evident_sweep
from simout.estimation.curves.results import lines_of
from simout.estimation.results import Report
from simout.render import view as v
from simout.render.figures.curves import FEWEST_FOR_A_BAND
from simout.render.figures.forests import by_quantity, estimates
from simout.render.figures.gallery import Gallery, gallery
from simout.render.html import blocks
from simout.render.html.advice import for_the_report, without_options
from simout.render.html.summary import has_many_scenarios, new_warnings, page_remarks
from simout.render.markup import Content, tag
from simout.render.remarks import note_lines
from simout.render.requirements import requirement_table
from simout.render.views import trajectory, view_of
from simout.render.views.describe import how_read
from simout.wording import counted, listed, percent

_NO_SYSTEMS = (
    "There is one scenario, so nothing is compared. Name the column that tells scenarios apart "
    "with --by, or give each a directory."
)


def sections(overview: Overview, judged: Report[Any]) -> dict[str, Content]:
    """The sections after the summary, by their headings."""
    in_time = overview.trajectory or "trajectory" in overview.skipped
    # Where nothing is compared, the limits bound the estimates themselves, and so can be drawn.
    sweep = evident_sweep(overview.means if overview.compared else judged)
    found: dict[str, Content] = {
        **({"Sweep": _sweep(sweep)} if sweep else {}),
        **({"Over time": _over_time(overview)} if in_time else {}),
        "Methods": _methods(overview, judged),
        "Means": _means(overview, pictures=sweep is None),
        **({"Comparison": _comparison(overview)} if overview.compared else {}),
        "Quantiles": _quantiles(overview),
        "Warm-up": _warmup(overview),
        "Correlation": _correlation(overview),
        "Distribution": _distribution(overview),
        "What was read": _input(overview),
    }
    if has_many_scenarios(overview):
        # Nobody reads the diagnostics of hundreds of scenarios.
        cut = any(result.warmup for result in overview.describe)
        unneeded = {"Quantiles", "Correlation", "Distribution", *([] if cut else ["Warm-up"])}
        return {heading: part for heading, part in found.items() if heading not in unneeded}
    return found


def _about(text: str) -> Content:
    return blocks.paragraphs([text], "p.about")


def _skipped(overview: Overview, *names: str) -> Content:
    reasons = [overview.skipped[name] for name in names if name in overview.skipped]
    return blocks.paragraphs(reasons, "p.skipped")


def _shown(
    report: Report[Any] | None,
    tables: int | None = None,
    sentences: bool = True,
    pictures: bool = True,
) -> Iterator[Content]:
    if report is not None:
        view = view_of(report)
        yield blocks.figures(gallery(report, blocks.MOST_FIGURES)) if pictures else None
        yield map(blocks.table, view.tables[:tables])
        yield blocks.paragraphs(view.sentences if sentences else ())


def _sweep(report: Report[Any]) -> Iterator[Content]:
    yield blocks.figures(gallery(report, blocks.MOST_FIGURES), without_options)
    view = view_of(report)
    yield map(_about, view.sentences)
    tables = map(blocks.table, view.tables[: blocks.MOST_FIGURES])
    yield tag("details", tag("summary", "The figures as a table"), tables)


def _over_time(overview: Overview) -> Iterator[Content]:
    """This is still part of the answer, so it names no option."""
    for report in filter(None, [overview.trajectory, overview.trajectory_differences]):
        curves = lines_of(report)
        yield blocks.figures(gallery(report, blocks.MOST_FIGURES), without_options)
        yield map(partial(tag, "p"), trajectory.findings(curves))
    first = lines_of(overview.trajectory or ())
    if any(point.n >= FEWEST_FOR_A_BAND for curve in first for point in curve):
        yield _about(trajectory.explanation(first, intervals=False))
    if any(w.code == "ended-runs" for result in overview.trajectory or () for w in result.warnings):
        yield _about("Some runs end before others, so later times describe only those that last.")
    if reason := without_options(overview.skipped.get("trajectory", "")):
        yield tag("p.skipped", reason)


def _methods(overview: Overview, judged: Report[Any]) -> Iterator[Content]:
    yield _about("The rest of the page shows how the answer was reached, and how it was checked.")
    if judged.verdict:
        yield blocks.paragraphs([f"{judged.verdict.upper()}: {judged.verdict_reason}"])
    if any(result.requirements for result in judged):
        yield blocks.table(_worded(requirement_table(judged)))
    lines = [remark.line for remark in page_remarks(overview)]
    yield (
        blocks.listing("warnings", lines, "warning")
        if lines
        else tag("p", "No check gave a warning.")
    )
    for report in filter(None, [overview.trajectory, overview.trajectory_differences]):
        label = "Differences over time" if report[0].baseline else "Estimates over time"
        tables = view_of(report).tables[: blocks.MOST_FIGURES]
        yield tag(
            "details", tag("summary", f"{label}, at some of the times"), map(blocks.table, tables)
        )


def _worded(table: v.Table) -> v.Table:
    columns = [
        replace(c, cells=list(map(for_the_report, c.cells))) if c.header == "why" else c
        for c in table.columns
    ]
    return replace(table, columns=columns)


def _means(overview: Overview, pictures: bool) -> Iterator[Content]:
    if levels := [r.confidence for r in overview.means if math.isfinite(r.confidence)]:
        about = f"An interval made this way holds the true value {percent(levels[0])} of the time."
        if overview.batchmeans:
            about += " For one long run it comes from batches, made long enough to be independent."
        yield _about(about)
    several = (
        [each for each in by_quantity(overview.means) if v.varying_groups(each[1])]
        if pictures
        else []
    )
    drawn = several[: blocks.MOST_FIGURES]
    yield blocks.figures(Gallery([estimates(*each) for each in drawn], len(several) - len(drawn)))
    yield _shown(overview.batchmeans), _shown(overview.ci, pictures=False)
    yield _skipped(overview, "batchmeans", "ci")


def _comparison(overview: Overview) -> Iterator[Content]:
    if overview.compare:
        yield _about(
            "Each system's estimate minus that of the baseline. An interval that leaves out zero "
            "shows a difference; one that holds zero does not show that there is none."
        )
    yield _shown(overview.compare), _skipped(overview, "compare")


def _quantiles(overview: Overview) -> Iterator[Content]:
    if overview.quantile:
        yield _about("The value that a share p of the observations, or of the time, stays under.")
    yield _shown(overview.quantile), _skipped(overview, "quantile")
    # Nobody asked for the far tail, so doubts about it stay out of the summary.
    yield blocks.listing("warnings", new_warnings(overview.quantile, overview.means), "warning")


def _warmup(overview: Overview) -> Iterator[Content]:
    report = overview.warmup
    if report and overview.warmup_found:
        yield _about(
            "A run starts from a state that is not typical. What comes before the cut is left out "
            "of the estimates. If the start belongs to what you study, as in a day at a bank, "
            "keep it with --warmup 0."
        )
    elif report and not overview.warmup_given:
        why = "Some statistics are about a run from start to end"
        why = why if overview.settles else "The output keeps changing, or dies out"
        yield _about(f"{why}, so no warm-up is cut. To look for one anyway, add --steady-state.")
        report = None
    elif report:
        yield _about(
            "The warm-up that you gave is left out of this page. A cut here would be a further "
            "one, and is not applied."
        )
    # The command's own advice is to make the cut, which here is made already.
    yield _shown(report, sentences=False), _skipped(overview, "warmup")


def _correlation(overview: Overview) -> Iterator[Content]:
    if report := overview.autocorr:
        several = any(result.runs > 1 for result in overview.describe)
        about = (
            f"How much a value{' of the first run' if several else ''} resembles the one a lag "
            "later. Bars outside the band show correlation, which makes the data worth fewer "
            "independent values: the effective n."
        )
        allowed = overview.steady_state or all(result.runs > 1 for result in overview.describe)
        yield _about(f"{about} The methods on this page allow for it." if allowed else about)
        # Its doubts are about its own interval for the mean, which this page does not show.
        results = tuple(replace(result, warnings=()) for result in report)
        yield _shown(replace(report, results=results), tables=1)
    yield _skipped(overview, "autocorr")


def _distribution(overview: Overview) -> Iterator[Content]:
    weighted = any(math.isfinite(result.time_average) for result in overview.describe)
    about = "The observations of all runs together, after any warm-up."
    once = " Each record counts once here, however long its value held." if weighted else ""
    yield _about(about + once)
    yield _shown(overview.describe, tables=2, sentences=False)


def _input(overview: Overview) -> Iterator[Content]:
    report = overview.describe
    columns = list(dict.fromkeys(result.column for result in report))
    names = ["standard input" if name == "-" else name for name in overview.files]
    lines = [
        f"{counted(len(names), 'input')}: {listed(names, 8)}.",
        f"{counted(len(columns), 'column')}: {listed(columns, 12)}.",
        *map(how_read, report.inputs),
        *note_lines(report),
        *(overview.trajectory.notes if overview.trajectory else ()),
        *(note for each in (overview.batchmeans, overview.ci) if each for note in each.notes),
        *(() if overview.compared else [_NO_SYSTEMS]),
    ]
    lines = list(dict.fromkeys(lines))
    yield blocks.listing("notes", lines, "note")
