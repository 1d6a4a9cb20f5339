"""The top of the page: the answer, what it rests on, and what to beware of. It names no option."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from simout.analyses.compare import CompareResult
from simout.analyses.report import Overview
from simout.caveats import caveat
from simout.errors import Caveat
from simout.estimation.results import IntervalResult, Report, Result
from simout.render import numbers
from simout.render import view as v
from simout.render.html import blocks
from simout.render.html.advice import for_the_report, without_options
from simout.render.html.answer import answer_tables, statistic_in_words
from simout.render.markup import Content, tag
from simout.render.remarks import Remark, gravest_first, remarks_on
from simout.render.views.compare import direction
from simout.series.scan import WIDE_NAME
from simout.wording import counted, percent, quoted, scenario_name

_MOST_SPELLED_OUT = 3
_MANY_SCENARIOS = 24


def summary(overview: Overview, judged: Report[Any]) -> Iterator[Content]:
    if judged.verdict:
        verdict = tag("strong", f"{judged.verdict.upper()}: ")
        yield tag(f"p.verdict.{judged.verdict}", verdict, _tally(judged))
    if conclusions := " ".join(_conclusions(overview)):
        yield tag("p.lead", conclusions)
    yield answer_tables(overview, judged)
    yield tag("p.about", " ".join([*_basis(overview), *_key(overview)]))
    grave = [_only_grave(results) for results in (overview.means, overview.compare or ())]
    lines = [*_failures(overview), *new_warnings(grave[0], ()), *new_warnings(grave[1], grave[0])]
    plain = (without_options(line) or "There is a warning under Methods." for line in lines)
    yield blocks.listing("warnings", list(dict.fromkeys(plain)), "warning")


def has_many_scenarios(overview: Overview) -> bool:
    scenarios = len({tuple(result.group.items()) for result in overview.means})
    return scenarios > _MANY_SCENARIOS


def _extremes(means: Sequence[IntervalResult]) -> Iterator[str]:
    """Among many scenarios, the range says more than the comparisons with the first."""
    known = [result for result in means if math.isfinite(result.estimate)]
    for quantity in list(dict.fromkeys(result.quantity for result in known))[:_MOST_SPELLED_OUT]:
        own = sorted((r for r in known if r.quantity == quantity), key=lambda r: r.estimate)
        low, high = (
            f"{numbers.to_error(r.estimate, v.precision(r))} ({scenario_name(r.group)})"
            for r in (own[0], own[-1])
        )
        yield f"Over {len(own):,} scenarios, {quantity} ranges from {low} to {high}."


def _only_grave(results: Iterable[Result]) -> list[Result]:
    """Runs that were left out are grave even if few, and so is a cut that changes a verdict."""

    def is_grave(warning: Caveat) -> bool:
        return warning.holds_gate or warning.code in ("empty-run", "warmup-decides")

    return [replace(r, warnings=tuple(filter(is_grave, r.warnings))) for r in results]


def _failures(overview: Overview) -> list[str]:
    return [overview.skipped[n] for n in ("batchmeans", "ci", "compare") if n in overview.skipped]


def page_remarks(overview: Overview, verbose: bool = False) -> list[Remark]:
    """Everything that bears on the estimates and the comparison, with its remedy."""
    if overview.choice:
        return remarks_on(overview.choice, verbose)
    means, courses = overview.means, overview.trajectory or ()
    # Where no cut was made, doubts about where to make one bear on nothing.
    warmups = (overview.warmup or ()) if overview.warmup_found else ()
    parts: list[tuple[str, Iterable[Result] | None, Iterable[Result]]] = [
        ("", means, ()),
        ("Comparison", overview.compare, means),
        ("Over time", courses, means),
        ("Differences over time", overview.trajectory_differences, [*means, *courses]),
        ("Warm-up", warmups, means),
        ("", overview.describe, [*means, *warmups]),
    ]
    found = [Remark(caveat("no-result", text)) for text in _failures(overview)]
    for heading, results, earlier in parts:
        found += [r._replace(heading=heading) for r in _new_remarks(results, earlier, verbose)]
    return [
        remark._replace(warning=replace(remark.warning, message=message))
        for remark in gravest_first(found)
        if (message := for_the_report(remark.warning.message))
    ]


def new_warnings(results: Iterable[Result] | None, earlier: Iterable[Result]) -> list[str]:
    return [remark.line for remark in _new_remarks(results, earlier)]


def _new_remarks(
    results: Iterable[Result] | None, earlier: Iterable[Result], verbose: bool = False
) -> list[Remark]:
    """Every analysis repeats the warnings of the reading, and many those of the means."""
    seen = {(result.column, warning) for result in earlier for warning in result.warnings}
    return remarks_on(list(results or ()), verbose, already_said=seen)


def _tally(judged: Report[Any]) -> str:
    verdicts = Counter(found.verdict for result in judged for found in result.requirements)
    if not (total := verdicts.total()):
        return "There is no result to judge."
    if judged.verdict == "pass":
        return "The requirement is met." if total == 1 else f"All {total:,} requirements are met."
    if total == 1:
        failed = judged.verdict == "fail"
        return (
            "The requirement is not met." if failed else "These data do not settle the requirement."
        )
    counts = (("fail", "not met"), ("undecided", "not settled by these data"), ("pass", "met"))
    parts = [
        f"{verdicts[key]:,} {'is' if verdicts[key] == 1 else 'are'} {word}"
        for key, word in counts
        if verdicts[key]
    ]
    return f"Of {total:,} requirements, {'; '.join(parts)}."


def _conclusions(overview: Overview) -> Iterator[str]:
    if has_many_scenarios(overview):
        yield from _extremes(overview.means)
    elif overview.compare:
        yield from _differences(overview.compare)
    elif overview.compared:
        yield "The scenarios could not be compared."
    means = overview.means
    if not means:
        yield "These data give no estimate."
    elif doubtful := sum(not result.reliable for result in means):
        which = f"{doubtful:,} of the {len(means):,} estimates" if means[1:] else "The estimate"
        yield f"{which} cannot be trusted."
    if overview.without_warmup_cut:
        yield (
            f"The start of each run was cut as {_warmup(overview)}. The table also gives each "
            "figure for the whole runs."
        )


def _warmup(overview: Overview) -> str:
    counts = {result.warmup for result in overview.describe}
    most = "up to " if len(counts) > 1 else ""
    return f"a warm-up of {most}{counted(max(counts), 'observation')}"


def _differences(results: Sequence[CompareResult]) -> Iterator[str]:
    """Each comparison is clear, unclear, identical or not to be trusted, and is told as such."""
    baseline, total = quoted(results[0].baseline), len(results)
    words = [direction(result) for result in results]
    clear = [r for r, word in zip(results, words, strict=True) if word in ("higher", "lower")]
    if len(clear) > _MOST_SPELLED_OUT:
        yield f"{len(clear):,} of the {total:,} comparisons with {baseline} show a difference."
    else:
        yield from (_difference(result, v.varying_groups(results)) for result in clear)
    for word, alone, some in (
        ("identical", f"The results are the same as those of {baseline}.", "the results are equal"),
        ("unclear", f"The data show no clear difference from {baseline}.", "the data cannot tell"),
        ("", f"The comparison with {baseline} cannot be trusted.", "the result cannot be trusted"),
    ):
        if (count := words.count(word)) == total:
            yield alone
        elif count:
            yield f"In {count:,} of the {total:,} comparisons {some}."


def _difference(result: CompareResult, apart: Sequence[str]) -> str:
    name = statistic_in_words(result)
    if result.column != WIDE_NAME:
        name = result.column if result.stat == "mean" else f"{name} of {result.column}"
    where = scenario_name({key: result.group[key] for key in apart if key in result.group})
    opening = f"With {where}, against" if where else "Against"
    size = numbers.to_error(abs(result.estimate), v.precision(result))
    size += f" {result.value_unit}" if result.value_unit and "[" in v.column_name(result) else ""
    share = ""
    if math.isfinite(result.change_lower):
        change = numbers.changes(result.change, result.change_lower, result.change_upper)[0]
        share = f" ({change.lstrip('+-')})"
    return (
        f"{opening} {quoted(result.baseline)}, the {name} of {quoted(result.system)} is {size} "
        f"{direction(result)}{share}."
    )


def _basis(overview: Overview) -> Iterator[str]:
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
        data = f"The rows were taken as independent results{each}"
    if cut := max(result.warmup for result in described):
        data += f", less {_warmup(overview)}"
    elif overview.warmup_found and overview.warmup and all(r.settled for r in overview.warmup):
        data += ", with no sign of a warm-up"
    yield f"{data}."
    if overview.steady_state and not (overview.settles or overview.warmup_found or cut):
        yield "The output reaches no steady state, so no warm-up is cut from the runs."


def _key(overview: Overview) -> Iterator[str]:
    known = [result for result in overview.means if math.isfinite(result.half_width)]
    if not known:
        return
    if any(result.pooled for result in known):
        yield "Each figure is that of all runs together."
    elif any(result.unit == "run" and result.stat != "mean" for result in known):
        yield "Each figure is that of one run, averaged over the runs."
    yield f"The ranges are {percent(known[0].confidence)} confidence intervals."
    if overview.compare and any(result.correction != "none" for result in overview.compare):
        yield "Those of the changes in one statistic hold together."
