"""The view of `simout describe`."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from simout.analyses.describe import DescribeResult, Histogram
from simout.estimation.results import Report
from simout.render import numbers, provenance
from simout.render import view as v
from simout.wording import scenario_name

_MOST_LAYOUTS = 3
_LEDGER = ("counted", "used", "furniture", "lost", "furniture_kinds")


def view(report: Report[DescribeResult]) -> v.View:
    def statistic(header: str, name: str) -> v.Column:
        return v.column(header, report, lambda result: _value(result, getattr(result, name)))

    moments = v.result_table(
        report,
        v.unless_all("1", v.counts("runs", report, lambda r: r.runs)),
        v.counts("n", report, lambda r: r.n),
        v.unless_all("0", v.counts("missing", report, lambda r: r.missing)),
        statistic("mean", "mean"),
        v.unless_all(numbers.UNDEFINED, statistic("time avg", "time_average")),
        v.counts("std", report, lambda r: r.std),
        v.column("skewness", report, lambda r: numbers.number(round(r.skewness, 2), 3)),
    )
    levels = {
        "min": "min",
        "25%": "q1",
        "median": "median",
        "75%": "q3",
        "95%": "p95",
        "max": "max",
    }
    quantiles = v.result_table(report, *(statistic(*level) for level in levels.items()))
    histograms = [
        _histogram(name, result.histogram)
        for name, result in zip(v.result_names(report), report, strict=True)
        if result.histogram
    ]
    sentences = [how_read(layout) for layout in report.inputs[:_MOST_LAYOUTS]]
    tables = [moments, quantiles, *histograms, *_matrices(report)]
    for study in getattr(report, "studies", ()):
        tables.append(provenance.table(study))
        sentences += provenance.sentences(study)
    return v.View(tables, sentences)


def _value(result: DescribeResult, value: float) -> str:
    """Four digits, or more where the spread is so small that four would hide it."""
    narrow = 0 < result.std < abs(value) / 50 and value != round(value)
    return numbers.to_error(value, result.std / 10) if narrow else numbers.number(value)


def _histogram(name: str, histogram: Histogram) -> v.Table:
    total = sum(histogram.counts)
    bins = [f"{low:.10g} to {high:.10g}" for low, high in pairwise(histogram.edges)]
    columns = [
        v.Column("values", bins, label=True),
        v.Column("count", [f"{count:,}" for count in histogram.counts]),
        v.Column("share", [numbers.share(count / total) for count in histogram.counts]),
    ]
    return v.Table(columns, f"Histogram of {name}")


def _matrices(report: Report[DescribeResult]) -> Iterator[v.Table]:
    scenarios: dict[str, list[DescribeResult]] = {}
    for result in report:
        if result.correlations:
            scenarios.setdefault(scenario_name(result.group), []).append(result)
    for scenario, results in scenarios.items():
        for kind, digits in (("correlations", 3), ("covariances", 4)):
            columns = [
                v.Column(
                    other.column,
                    [numbers.number(getattr(r, kind)[other.column], digits) for r in results],
                )
                for other in results
            ]
            title = kind.title() + (f" for {scenario}" if scenario else "")
            yield v.Table([v.label("", results, lambda r: r.column), *columns], title)


def how_read(layout: Mapping[str, Any]) -> str:
    details = [
        f"{key.replace('_', ' ')} {_setting(value)}"
        for key, value in layout.items()
        if key not in ("name", "format", *_LEDGER)
    ]
    return (
        f"Read {layout['name']} as {layout.get('format')}"
        + (f": {', '.join(details)}." if details else ".")
        + _ledger(layout)
    )


def _ledger(layout: Mapping[str, Any]) -> str:
    """What became of the lines of all the files that were read in this way."""
    if "counted" not in layout:
        return ""
    kinds = f" ({layout['furniture_kinds']})" if layout["furniture"] else ""
    return (
        f" {layout['counted'].capitalize()}: {layout['used']:,} used, "
        f"{layout['furniture']:,} passed over{kinds}, {layout['lost']:,} lost."
    )


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        str(value)
        if any(map(str.isalnum, str(value))) and str(value).isprintable()
        else repr(value)
    )
