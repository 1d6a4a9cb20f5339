"""The view of `simout quantile`."""

from simout.analyses.quantile import QuantileResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v

_METHODS = {
    "order-statistics": "The intervals are order statistics, taking the values as independent.",
    "replications": "Quantiles of all runs together, with intervals from how the runs differ.",
    "steady-state": "The intervals allow for the correlation within the run.",
}


def view(report: Report[QuantileResult]) -> v.View:
    table = v.result_table(
        report,
        v.label("p", report, lambda r: numbers.number(r.p, 10)),
        v.units_column(report),
        *v.interval_columns("quantile", report),
        v.warmups(report),
        with_stat=False,
    )
    return v.View(
        [table], [_METHODS[name] for name in dict.fromkeys(r.method for r in report) if name]
    )
