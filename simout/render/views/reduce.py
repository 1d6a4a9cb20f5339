"""The view of `simout reduce`."""

import math
from collections.abc import Sequence

from simout.analyses.reduce import ReduceResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.wording import counted, listed

# A smaller change is within the noise of estimating two variances.
_WORTHWHILE = 1.1
# More runs than this would not be made, and so are not saved.
_MOST_RUNS_MADE = 1e9


def view(report: Report[ReduceResult]) -> v.View:
    first = next(result for result in report if result.method)
    paired = "antithetic" in first.techniques
    tables = [
        v.result_table(
            report,
            v.counts("runs", report, lambda r: r.replications),
            *v.interval_columns("mean", report),
            v.column("std. error", report, lambda r: numbers.number(r.stderr, 2)),
            v.column("naive", report, lambda r: numbers.number(r.stderr_naive, 2)),
            v.column("gain", report, lambda r: numbers.number(r.gain, 3)),
            v.unless_all(
                numbers.UNDEFINED, v.column("ess", report, lambda r: numbers.number(r.ess, 2))
            ),
            v.warmups(report),
        ),
        *filter(None, [_controls(report), _strata(report)]),
    ]
    sentences = [_method(first, paired and len(report) == 1)]
    if any(result.method == "skew" for result in report):
        sentences[0] += " Where the values are skewed, the interval is longer on one side."
    for name, result in zip(v.result_names(report), report, strict=True):
        sentence = _payoff(result)
        if len(report) > 1:
            sentence = f"{name}: " + (f"{_pairs(result)} " if paired else "") + sentence
        sentences.append(sentence)
    return v.View(tables, sentences)


def _details(owners: Sequence[ReduceResult], columns: list[v.Column]) -> v.Table | None:
    names = v.result_names(owners)
    about = [v.Column("column", names, text=True, label=True)] if len(set(names)) > 1 else []
    return v.Table([*about, *columns]) if owners else None


def _controls(report: Report[ReduceResult]) -> v.Table | None:
    rows = [(result, name) for result in report for name in result.beta]
    columns = [
        v.Column("control", [name for _, name in rows], text=True, label=True),
        v.Column("beta", [numbers.number(r.beta[name]) for r, name in rows]),
        v.Column("correlation", [numbers.number(r.correlations[name], 3) for r, name in rows]),
    ]
    return _details([result for result, _ in rows], columns)


def _strata(report: Report[ReduceResult]) -> v.Table | None:
    strata = [stratum for result in report for stratum in result.allocation]
    columns = [
        v.Column("stratum", [s.stratum for s in strata], text=True, label=True),
        v.Column("weight", [numbers.number(s.weight) for s in strata]),
        v.Column("n", [numbers.number(s.n) for s in strata]),
        v.Column("mean", [numbers.to_error(s.mean, s.std / math.sqrt(s.n)) for s in strata]),
        v.Column("std", [numbers.number(s.std, 3) for s in strata]),
        v.Column("proportional", [numbers.number(s.proportional) for s in strata]),
        v.Column("Neyman", [numbers.number(s.neyman) for s in strata]),
    ]
    return _details([result for result in report for _ in result.allocation], columns)


def _method(result: ReduceResult, with_correlation: bool) -> str:
    if result.allocation:
        budget = counted(sum(stratum.proportional for stratum in result.allocation), "run")
        return f"The last two columns share out {budget}; Neyman's way gives the least error."
    names = {
        "lhs": counted(result.n, "Latin hypercube"),
        "antithetic": "antithetic pairs",
        "control": counted(len(result.beta), "control"),
        "importance": "importance sampling",
        "conditioning": "conditioning",
    }
    sentence = f"With {listed(names[technique] for technique in result.techniques)}."
    return f"{sentence} {_pairs(result)}" if with_correlation else sentence


def _pairs(result: ReduceResult) -> str:
    return f"The pairs' correlation is {numbers.number(result.correlation, 2)}."


def _payoff(result: ReduceResult) -> str:
    if not result.reliable or math.isnan(result.gain):
        return "These data cannot show whether the technique paid."
    saved = result.replications_saved
    if result.variance_ratio * _WORTHWHILE < 1:
        gain = numbers.number(result.gain, 3)
        sentence = f"The error is {gain} times smaller than the naive one."
        if saved < _MOST_RUNS_MADE:
            sentence = (
                f"{sentence[:-1]}, which saves about {counted(float(f'{saved:.2g}'), 'run')}."
            )
    elif result.variance_ratio > _WORTHWHILE:
        sentence = "The error is larger than plain runs would give."
    else:
        sentence = "Plain runs would give about the same error."
    if result.cost_ratio == 1:
        return sentence
    product = numbers.number(result.variance_ratio * result.cost_ratio, 2)
    verdict = "it does not pay"
    if result.efficiency > 1:
        verdict = f"it is {numbers.number(result.efficiency, 2)} times as fast"
    return f"{sentence} Variance times time is {product} of the plain one, so {verdict}."
