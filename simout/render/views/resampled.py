"""What `run --resample` adds to the view of `ci` or `compare`."""

from dataclasses import replace

from simout.analyses.compare import CompareResult
from simout.analyses.resampled import Resampled
from simout.estimation.results import Report
from simout.gates.verdicts import label
from simout.render import numbers
from simout.render import view as v
from simout.wording import counted

_MOST_ADVICE = 4


def with_inputs(view: v.View, report: Report[Resampled]) -> v.View:
    if not (results := [result for result in report if result.samples]):
        return view
    pairs = [result for result in results if isinstance(result, CompareResult)]
    table = v.result_table(
        [replace(result, verdict=None) for result in results],
        v.label("system", pairs, lambda r: r.system) if pairs else None,
        v.column("simulation alone", results, _own_interval),
        v.column("noise", results, lambda r: f"{1 - r.input_share:.0%}"),
        *(_share_column(name, results) for name in results[0].input_shares),
    )
    title = "The interval without the data's error, and the shares of the variance"
    method = (
        "The interval is for the real system: it includes the error of the data, from runs on "
        f"{counted(results[0].samples, 'bootstrap sample')} of them."
    )
    advised = [result for result in results if result.advice]
    advised = [result for result in advised if result.verdict == "undecided"] or advised
    if len({result.advice for result in advised}) == 1 and len(advised) == len(results):
        advice = [advised[0].advice]
    else:
        advice = [f"For {label(result)}: {result.advice}" for result in advised[:_MOST_ADVICE]]
    tables = [*view.tables, v.Table(table.columns, title, table.doubtful)]
    return v.View(tables, [*view.sentences, method, *advice])


def _own_interval(result: Resampled) -> str:
    lower, upper = result.simulation_lower, result.simulation_upper
    return numbers.span(lower, upper, upper / 2 - lower / 2)


def _share_column(name: str, results: list[Resampled]) -> v.Column:
    return v.column(name, results, lambda result: f"{result.input_shares[name]:.0%}")
