"""The page of a choice: the recommendation, then the curves, then the methods."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simout.analyses.choices.constrained import ConstrainedResult
from simout.analyses.sweep import evident_sweep
from simout.estimation.results import Finding, IntervalResult, Report
from simout.render.figures.figure import Figure
from simout.render.figures.gallery import gallery
from simout.render.figures.svg import to_svg
from simout.render.html import blocks
from simout.render.html.advice import without_options
from simout.render.markup import Content, tag
from simout.render.remarks import remarks_on
from simout.render.views import constrained as shown
from simout.wording import counted, percent, scenario_name

_MOST_CHARTS = 12
_MOST_ROWS = 600


def sections(
    choice: Report[ConstrainedResult], estimates: Sequence[IntervalResult]
) -> dict[str, Content]:
    """By their headings. The `estimates` are those of the limited metrics."""
    charts = [*gallery(choice, _MOST_CHARTS).figures, *_through_the_choice(choice, estimates)]
    return {
        "Recommendation": [_headline(choice), _evidence(choice)],
        "Curves": tag("div.figures", map(to_svg, charts[:_MOST_CHARTS])),
        "Methods": _methods(choice),
    }


def _headline(choice: Report[ConstrainedResult]) -> Iterator[Content]:
    """Its reader runs no commands, so it names no option."""
    if sentence := shown.recommendation(choice):
        yield tag("p.lead", tag("strong", sentence))
    if choice.verdict not in ("pass", None):
        reason = without_options(choice.verdict_reason or "") or "See the warnings below."
        word = "No choice. " if choice.verdict == "fail" else "Not settled. "
        yield tag(f"p.verdict.{choice.verdict}", tag("strong", word), reason)


def _evidence(choice: Report[ConstrainedResult]) -> Iterator[Content]:
    ordered = shown.nearest_first(choice)
    if ordered[0].candidate:
        yield _figures_of(ordered[0])
    yield tag("p.about", " ".join(dict.fromkeys(_definitions(ordered[0]))))
    nearest = shown.table(ordered[: shown.RIVALS + 1], brief=False)
    yield blocks.table(replace(nearest, title="The nearest scenarios"))
    if rest := ordered[shown.RIVALS + 1 :]:
        yield tag("p.about", shown.tally(rest, "other"))
    lines = (without_options(remark.line) for remark in remarks_on(choice))
    yield blocks.listing("warnings", list(dict.fromkeys(filter(None, lines))), "warning")


def _definitions(result: ConstrainedResult) -> Iterator[str]:
    """What a name such as p90(wait) means, for a reader who has not met it."""
    whose = "all runs together" if result.pooled else "a typical run"
    for one in result.constraints:
        if percentile := re.fullmatch(r"p([\d.]+)", one.stat):
            yield (
                f"{one.quantity} is the value of {one.column} that {percentile[1]}% of the "
                f"observations do not exceed, in {whose}."
            )


def _figures_of(chosen: ConstrainedResult) -> Content:
    cells = [(chosen.quantity, shown.objective_text(chosen), "")]
    cells += [
        (
            one.quantity,
            shown.constraint_text(one),
            "required:" + one.requirement.removeprefix(one.quantity),
        )
        for one in chosen.constraints
    ]
    head = tag("tr", (tag("th", name, scope="col") for name, _, _ in cells))
    body: list[Content] = []
    for _, text, limit in cells:
        estimate, _, interval = text.partition(" (")
        parts = tag("div.estimate", estimate), tag("div.range", interval.removesuffix(")"))
        body.append(
            tag(
                "td" if body else "th", parts, tag("div.requirement.pass", limit) if limit else None
            )
        )
    return tag("div.answer", tag("table", tag("thead", head), tag("tbody", tag("tr", body))))


def _through_the_choice(
    choice: Report[ConstrainedResult], estimates: Sequence[IntervalResult]
) -> Iterator[Figure]:
    """For each numeric factor: how a limited metric changes, with the others as in the choice."""
    centre = shown.nearest_first(choice)[0]
    for quantity in dict.fromkeys(result.quantity for result in estimates):
        limits = [one.requirement for one in centre.constraints if one.quantity == quantity]
        lines = tuple(Finding(text.removeprefix(f"{quantity} "), "pass", "") for text in limits)
        for factor in centre.levels:
            others = {name: level for name, level in centre.levels.items() if name != factor}
            points = [
                replace(result, group={factor: result.group[factor]}, requirements=lines)
                for result in estimates
                if result.quantity == quantity and others.items() <= result.group.items()
            ]
            if sweep := evident_sweep(points):
                held = f", at {scenario_name(others)}" if others else ""
                [chart] = gallery(sweep, 1).figures
                yield replace(chart, title=f"{quantity} by {factor}{held}")


def _methods(choice: Report[ConstrainedResult]) -> Iterator[Content]:
    first, run = choice[0], [result for result in choice if result.n]
    units = counted(sum(result.n for result in run), run[0].unit)
    some = f"{len(run):,} of the {len(choice):,}" if len(run) < len(choice) else f"{len(run):,}"
    sentences = [f"The choice rests on {units} of {some} scenarios."]
    if first.exact and first.sequential:
        sentences.append(
            f"The {first.quantity} of each is known exactly, so they were tried from the best "
            "onwards, each until it was shown to meet the limits or to break one."
        )
    elif first.sequential:
        sentences.append(
            "Runs were added until each rival was shown to break a limit, or to be no better than "
            "the choice"
            + (f" by {first.indifference:.12g} or more." if first.indifference else ".")
        )
    if any(one.stat != "mean" for one in first.constraints) and run[0].unit == "run":
        whose = "all runs together" if first.pooled else "one run, averaged over the runs"
        sentences.append(f"Each figure is that of {whose}.")
    yield tag("p", " ".join(sentences))
    yield tag(
        "p",
        f"The ranges are {percent(first.confidence)} confidence intervals. They are widened for "
        "the number of scenarios"
        + (" and of looks at their runs" if first.sequential else "")
        + ", so "
        "they still hold for the one that was chosen for looking best. They allow for the "
        "simulation's noise, and not for errors in the model or its inputs.",
    )
    if choice.preparation:
        yield tag(
            "p", "The values were prepared by ", tag("code", " ".join(choice.preparation)), "."
        )
    yield blocks.listing("notes", list(choice.notes), "note")
    if len(choice) > shown.RIVALS + 1:
        nearest = shown.nearest_first(run)[:_MOST_ROWS]
        label = (
            "Every scenario that was run" if len(nearest) == len(run) else "The nearest scenarios"
        )
        yield tag("details", tag("summary", label), blocks.table(shown.table(nearest, brief=False)))
