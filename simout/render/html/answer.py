"""The table that the page opens with: each scenario against each statistic."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from simout.analyses.compare import CompareResult
from simout.analyses.report import Overview, identity_of
from simout.estimation.results import Finding, IntervalResult, Report
from simout.render import numbers
from simout.render import view as v
from simout.render.figures.labels import shortened
from simout.render.html import blocks
from simout.render.markup import Content, tag
from simout.render.views.compare import direction
from simout.series.scan import WIDE_NAME
from simout.wording import counted, scenario_name

# A wider table would be cut off in print.
_MOST_ACROSS, _MOST_DOWN, _MOST_TABLES = 4, 200, 6
_VERDICTS = {"pass": "met", "fail": "not met", "undecided": "undecided"}
_STATISTICS = {
    "std": "standard deviation",
    "min": "minimum",
    "max": "maximum",
    "last": "last value",
}


@dataclass
class _Entry:
    """One cell: a scenario's own estimate, and its change from the baseline."""

    own: IntervalResult | None = None
    change: CompareResult | None = None
    is_baseline: bool = False


def answer_tables(overview: Overview, judged: Report[IntervalResult]) -> Iterator[Content]:
    """Scenarios go down and statistics across, unless the other way is narrower."""
    entries = _entries(overview, judged)
    scenarios = list(dict.fromkeys(scenario for scenario, _ in entries))
    metrics = list(dict.fromkeys(metric for _, metric in entries))
    turned = len(scenarios) == 1 or len(metrics) > _MOST_ACROSS >= len(scenarios)
    down, across = (metrics, scenarios) if turned else (scenarios, metrics)
    uncut = overview.without_warmup_cut
    whole = {identity_of(r): r for r in (*uncut.means, *(uncut.compare or ()))} if uncut else {}
    corner = "" if turned else _scenario_header(overview)
    for first in range(0, min(len(across), _MOST_ACROSS * _MOST_TABLES), _MOST_ACROSS):
        names = across[first : first + _MOST_ACROSS]
        head = [tag("th", shortened(name or "Estimate", 80), scope="col") for name in names]
        rows = (
            tag(
                "tr",
                tag("th", shortened(row, 80), scope="row"),
                (
                    _cell(entries.get((name, row) if turned else (row, name)), whole)
                    for name in names
                ),
            )
            for row in down[:_MOST_DOWN]
        )
        top = tag("thead", tag("tr", tag("th", corner, scope="col"), head))
        yield tag("div.answer", tag("table", top, tag("tbody", rows)), tabindex=0)
    shown = min(len(across), _MOST_ACROSS * _MOST_TABLES) * min(len(down), _MOST_DOWN)
    if hidden := len(across) * len(down) - shown:
        yield blocks.paragraphs([f"{counted(hidden, 'more result')} follow below."], "p.aside")


def _scenario_header(overview: Overview) -> str:
    return ", ".join(v.varying_groups(overview.means)) or "system"


def _entries(overview: Overview, judged: Report[IntervalResult]) -> dict[tuple[str, str], _Entry]:
    """By the names of the scenario and of the metric."""
    entries: dict[tuple[str, str], _Entry] = {}
    changes = [result for result in judged if isinstance(result, CompareResult)]
    changes = changes or list(overview.compare or ())
    means = overview.means if overview.compared or not judged else judged.results
    varying, apart = v.varying_groups(means), v.varying_groups(changes)
    baselines = {result.baseline for result in changes}
    units = {result.column: result.value_unit for result in changes}

    def name(system: str, group: dict[str, str]) -> str:
        parted = scenario_name({key: group[key] for key in apart if key in group})
        return f"{system} ({parted})" if parted else system

    for result in means:
        if changes and (
            place := overview.contestants.get((result.column, (*result.group.items(),)))
        ):
            scenario = name(place.system, dict(place.group))
            unit = units.get(place.column, result.value_unit)
            metric = _metric_name(place.column, result, unit)
            entries[scenario, metric] = _Entry(result, is_baseline=place.system in baselines)
        else:
            scenario = ", ".join(result.group.get(key, "") for key in varying)
            entries[scenario, _metric_name(result.column, result, result.value_unit)] = _Entry(
                result
            )
    for change in changes:
        metric = _metric_name(change.column, change, change.value_unit)
        entries.setdefault(
            (name(change.system, dict(change.group)), metric), _Entry()
        ).change = change
    return dict(sorted(entries.items(), key=lambda item: not (item[1].is_baseline and not apart)))


def statistic_in_words(result: IntervalResult) -> str:
    if not re.fullmatch(r"p[\d.]+", result.stat):
        return _STATISTICS.get(result.stat, v.stat_name(result))
    level = result.stat[1:].removeprefix("0") if result.stat[1:].isdigit() else result.stat[1:]
    endings = {} if level[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}
    return f"{level}{endings.get(level[-1], 'th')} percentile"


def _metric_name(column: str, result: IntervalResult, unit: str | None) -> str:
    """A statistic of a column with its unit, such as "wait, 90th percentile [min]"."""
    stat = statistic_in_words(result)
    suffix = v.column_name(replace(result, column=column, value_unit=unit)).removeprefix(column)
    return (stat if column == WIDE_NAME else f"{column}, {stat}") + suffix


def _cell(entry: _Entry | None, whole: Mapping[tuple[object, ...], IntervalResult]) -> Element:
    """`whole` has the results over the whole runs, if a warm-up was cut unasked."""
    if entry is None:
        return tag("td", tag("div.range", "no data"))
    own, change = entry.own, entry.change
    parts: list[Content] = []
    if own is not None:
        error = v.precision(own)
        known = math.isfinite(own.half_width)
        parts.append(tag("div.estimate", numbers.to_error(own.estimate, error)))
        parts.append(
            tag("div.range", numbers.span(own.lower, own.upper, error) if known else "no interval")
        )
        parts.append(None if own.reliable else tag("div.doubt", "cannot be trusted"))
        parts += _over_whole_runs(whole.get(identity_of(own)))
    if entry.is_baseline:
        parts.append(tag("div.change", "baseline"))
    if change is not None:
        parts += [*_change(change), *_over_whole_runs(whole.get(identity_of(change)))]
    if judged := change or own:
        parts += (_requirement(finding, change is not None) for finding in judged.requirements)
    return tag("td", parts)


def _over_whole_runs(result: IntervalResult | None) -> Iterator[Element]:
    if result is None or math.isnan(result.estimate):
        return
    figure = numbers.to_error(result.estimate, v.precision(result))
    if isinstance(result, CompareResult) and math.isfinite(result.change_lower):
        share = result.bounds(relative=True)[0]
        figure = numbers.changes(share.estimate, share.lower, share.upper)[0]
    yield tag("div.range", f"whole runs: {figure}")


def _change(result: CompareResult) -> Iterator[Element]:
    """In percent if the baseline allows it, and as a difference where a limit is about that."""
    word = direction(result)
    has_share = math.isfinite(result.change_lower)
    if has_share and word != "identical":
        # As in a requirement, a rise is a rise also where the baseline is below 0.
        share = result.bounds(relative=True)[0]
        change, lower, upper = numbers.changes(share.estimate, share.lower, share.upper)
        yield tag("div.change", tag("strong", change), " ", tag("span", f"({lower} to {upper})"))
    bounded = any(not f.relative and f.requirement[0] in "<>" for f in result.requirements)
    if math.isfinite(result.estimate) and word != "identical" and (bounded or not has_share):
        error = v.precision(result)
        size = ("+" if result.estimate > 0 else "") + numbers.to_error(result.estimate, error)
        span = numbers.span(result.lower, result.upper, error)
        yield tag("div.change", tag("strong", size), " ", tag("span", f"({span})"))
    if word:
        yield tag("div.range", "no clear difference" if word == "unclear" else word)
    else:
        yield tag("div.doubt", "change cannot be trusted")


def _requirement(finding: Finding, of_a_change: bool) -> Element:
    text = "reliable" if finding.requirement == "strict" else finding.requirement
    if of_a_change and text[0] in "<>":
        text = f"{'change' if finding.relative else 'difference'} {text}"
    return tag(f"div.requirement.{finding.verdict}", f"{text}: {_VERDICTS[finding.verdict]}")
