"""The view of `simout fit`."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

from simout.analyses.fit import Bin, FitResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.wording import counted, listed, percent


def view(report: Report[FitResult]) -> v.View:
    if any(result.rank for result in report):
        return _ranking(report)
    first, alone = next(result for result in report if result.distribution), len(report) == 1
    summary = v.result_table(
        report,
        v.counts("n", report, lambda r: r.n),
        *(_estimates(name, report) for name in first.estimated if not alone),
        v.column("chi-square", report, lambda r: numbers.number(r.statistic)),
        v.counts("df", report, lambda r: r.df),
        v.column("p", report, lambda r: numbers.p_value(r.p_value)),
        *(
            v.unless_all(numbers.UNDEFINED, column)
            for column in (
                v.column("KS distance", report, lambda r: numbers.number(r.ks_statistic, 3)),
                v.column("KS p", report, lambda r: numbers.p_value(r.ks_p_value)),
            )
        ),
        v.warmups(report),
    )
    tables = [_frequencies(first.frequencies), summary] if alone else [summary]
    return v.View(tables, [_tested(first, alone), _conclusion(report)])


def _ranking(report: Report[FitResult]) -> v.View:
    samples = [list(rows) for _, rows in groupby(report, lambda r: (r.column, r.group))]
    tables, sentences = [], []
    for name, rows in zip(v.result_names([rows[0] for rows in samples]), samples, strict=True):
        name, best = f"the gaps of {name}" if rows[0].gaps else name, rows[0]
        if not best.rank:
            sentences.append(f"There is no result for {name}.")
            continue
        tables.append(_ranks(f"Distributions of {name} ({counted(best.n, 'value')})", rows))
        how = "comes closest for" if best.reject else "best fits"
        sentences.append(f"The {best.distribution} distribution {how} {name}.")
        sentences.append(f"In NumPy: `{best.draw}`")
    method = "Ranked by BIC. p is Anderson and Darling's, and allows for the estimated parameters."
    return v.View(tables, [method, *sentences])


def _ranks(title: str, rows: Sequence[FitResult]) -> v.Table:
    def parameters(result: FitResult) -> str:
        is_shown = result.rank == 1 or result.plausible or not result.reject
        known = result.parameters.items() if result.draw and is_shown else ()
        return ", ".join(f"{name} {numbers.number(value)}" for name, value in known)

    def behind(result: FitResult) -> str:
        if result.rank == 1 or math.isnan(result.bic):
            return "best" if result.rank == 1 else numbers.UNDEFINED
        return f"{result.bic - rows[0].bic:+,.1f}"

    def remark(result: FitResult) -> str:
        if result.outside:
            return "impossible"
        return "rejected" if result.reject else "plausible" if result.plausible else ""

    table = v.result_table(
        rows,
        v.label("distribution", rows, lambda r: r.distribution),
        v.column("parameters", rows, parameters, text=True),
        v.column("BIC", rows, behind),
        v.column("p", rows, lambda r: numbers.p_value(r.p_value)),
        named=False,
        remark=remark,
    )
    return v.Table(table.columns, title, table.doubtful)


def _estimates(name: str, report: Report[FitResult]) -> v.Column:
    return v.column(name, report, lambda r: numbers.number(r.parameters.get(name)))


def _frequencies(bins: Sequence[Bin]) -> v.Table:
    gaps = [b.lower - a.lower for a, b in pairwise(bins)]
    narrowest = min(gap if gap > 0 else math.inf for gap in gaps)

    def edge(value: float) -> str:
        if math.isinf(value):
            return f"{value}"
        whole = all(b.lower.is_integer() for b in bins[1:]) if value.is_integer() else False
        return numbers.number(value, 12) if whole else numbers.to_error(value, narrowest)

    return v.Table(
        [
            v.Column("from", [edge(b.lower) for b in bins]),
            v.Column("to", [edge(b.upper) for b in bins]),
            v.Column("observed", [f"{b.observed:,}" for b in bins]),
            v.Column("expected", [f"{b.expected:,.1f}" for b in bins]),
            v.Column(
                "chi-square", [f"{(b.observed - b.expected) ** 2 / b.expected:,.2f}" for b in bins]
            ),
        ]
    )


def _tested(result: FitResult, with_estimates: bool) -> str:
    parts = []
    for name, value in result.parameters.items():
        if name not in result.estimated:
            parts.append(f"{name} {value:.12g}")
        elif with_estimates:
            parts.append(f"{name} {numbers.number(value)} (estimated)")
    if result.estimated and not with_estimates:
        parts.append(f"the estimated {listed(result.estimated)}")
    return f"Against the {result.distribution} distribution with {listed(parts)}."


def _conclusion(report: Report[FitResult]) -> str:
    first = next(result for result in report if result.distribution)
    alpha = 1 - first.confidence
    test = f"At the {percent(alpha)} level, the chi-square test"
    if len(report) > 1:
        rejected = sum(result.reject and result.reliable for result in report)
        doubtful = sum(not result.reliable for result in report)
        unknown = f", and cannot tell in {doubtful}" if doubtful else ""
        return f"{test} rejects it in {rejected} of {len(report)}{unknown}."
    if not first.reliable:
        return "The tests cannot tell."
    if first.outside:
        return f"It is rejected, since it cannot give {counted(first.outside, 'value')} seen here."
    if first.reject:
        return f"{test} rejects it."
    if first.ks_p_value < alpha:
        return f"{test} does not reject it, but Kolmogorov-Smirnov's does."
    return f"{test} finds no departure from it."
