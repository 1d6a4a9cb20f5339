"""The top of the page: the answer, how it was reached, and what to beware of."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from simout.analyses.report import Overview
from simout.estimation.results import IntervalResult, Report, Result
from simout.render import numbers
from simout.render import view as v
from simout.render.figures.figure import shortened
from simout.render.html import blocks
from simout.render.markup import Content, tag
from simout.wording import counted, percent, quoted

_MOST_CARDS = 8
_MOST_SPELLED_OUT = 3


def summary(overview: Overview, judged: Report[Any] | None) -> Iterator[Content]:
    if judged is not None and judged.verdict:
        verdict = tag("strong", f"{judged.verdict.upper()}: ")
        yield tag(f"p.verdict.{judged.verdict}", verdict, judged.verdict_reason)
    yield tag("p.lead", blocks.prose(" ".join(_findings(overview))))
    means = overview.means
    if 0 < len(means) <= _MOST_CARDS:
        yield tag("div.cards", map(_card, v.result_names(means), means))
    yield blocks.listing("warnings", warning_lines(overview), "warning")


def warning_lines(overview: Overview) -> list[str]:
    """What bears on the means and the comparison."""
    means, warmups = overview.means, overview.warmup or ()
    failed = [name for name in ("batchmeans", "ci", "compare") if name in overview.skipped]
    return [
        *(overview.skipped[name] for name in failed),
        *new_warnings(means, ()),
        *(f"Comparison: {line}" for line in new_warnings(overview.compare, means)),
        *(f"Warm-up: {line}" for line in new_warnings(warmups, means)),
        *new_warnings(overview.describe, [*means, *warmups]),
    ]


def new_warnings(results: Iterable[Result] | None, earlier: Iterable[Result]) -> list[str]:
    """Every analysis repeats the warnings of the reading, and many those of the means."""
    seen = {(result.column, warning) for result in earlier for warning in result.warnings}
    fresh = tuple(
        replace(r, warnings=tuple(w for w in r.warnings if (r.column, w) not in seen))
        for r in results or ()
    )
    return v.warning_lines(Report("report", fresh))


def _findings(overview: Overview) -> Iterator[str]:
    yield _basis(overview)
    if means := overview.means:
        yield _trust(means)
    if overview.compare:
        yield from _conclusions(overview.compare)


def _conclusions(report: Report[Any]) -> list[str]:
    clear = [result for result in report if result.significant and result.reliable]
    doubtful = sum(not result.reliable for result in report)
    if doubtful == len(report):
        return [f"The comparison with {quoted(report[0].baseline)} cannot be trusted."]
    if not clear:
        rest = f", and {doubtful:,} of the comparisons cannot be trusted" if doubtful else ""
        return [f"The data show no clear difference from {quoted(report[0].baseline)}{rest}."]
    if len(clear) > _MOST_SPELLED_OUT:
        return [f"{len(clear):,} of the {len(report):,} comparisons show a difference."]
    return [
        f"Against {quoted(r.baseline)}, the {r.column} of {quoted(r.system)} is "
        f"{numbers.to_error(abs(r.estimate), r.half_width)} "
        f"{'higher' if r.estimate > 0 else 'lower'}."
        for r in clear
    ]


def _basis(overview: Overview) -> str:
    described = overview.describe
    runs = sorted({result.runs for result in described})
    scenarios = len({tuple(result.group.items()) for result in described})
    each = f" for each of {scenarios:,} scenarios" if scenarios > 1 else ""
    if runs != [1]:
        count = f"{runs[0]:,}" if len(runs) == 1 else f"{runs[0]:,} to {runs[-1]:,}"
        data = f"The data are {count} runs{each}"
    elif overview.steady_state:
        data = f"The data are one long run{each}"
    else:
        return f"The rows were taken as independent results{each}."
    if cut := max(result.warmup for result in described):
        most = "up to " * (len({result.warmup for result in described}) > 1)
        return f"{data}, less a warm-up of {most}{counted(cut, 'observation')}."
    calm = overview.warmup and all(r.settled and not r.warmup for r in overview.warmup)
    return data + (", with no sign of a warm-up." if calm else ".")


def _trust(means: tuple[Result, ...]) -> str:
    doubtful = sum(not result.reliable for result in means)
    if not doubtful:
        passed = "The means pass the checks" if len(means) > 1 else "The mean passes the checks"
        return passed + (", but note the warnings." if any(r.warnings for r in means) else ".")
    if len(means) == 1:
        return "The mean cannot be trusted."
    return f"{doubtful:,} of the {len(means):,} means cannot be trusted."


def _card(name: str, result: IntervalResult) -> Element:
    span = numbers.span(result.lower, result.upper, result.half_width)
    known = math.isfinite(result.half_width)
    return tag(
        "div.card" if result.reliable else "div.card.doubtful",
        tag("div.name", shortened(name, 80)),
        tag("div.estimate", numbers.to_error(result.estimate, result.half_width)),
        tag("div", f"{percent(result.confidence)} interval {span}" if known else "no interval"),
        None if result.reliable else tag("div.flag", "unreliable"),
    )
