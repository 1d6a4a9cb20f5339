"""The view of `simout autocorr`."""

from simout.analyses.autocorr import AutocorrResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.wording import counted

_ROUND_LAGS = [base * 10**power for power in range(7) for base in (1, 2, 5)]
_MOST_LISTED = 12


def view(report: Report[AutocorrResult]) -> v.View:
    memory = v.result_table(
        report,
        v.counts("n", report, lambda r: r.n),
        v.column("lag 1", report, lambda r: f"{r.acf[1]:.3f}" if r.acf else numbers.UNDEFINED),
        v.counts("gone at lag", report, lambda r: r.cutoff_lag),
        v.column("inflation", report, lambda r: numbers.number(r.inflation, 3)),
        v.column("effective n", report, lambda r: numbers.number(r.ess, 3)),
        v.column("Ljung-Box p", report, lambda r: numbers.p_value(r.p_value)),
    )
    means = v.result_table(
        report,
        *v.interval_columns("mean", report),
        v.column("correction to s^2/n", report, lambda r: numbers.number(r.variance_bias, 3)),
        v.counts("batch size", report, lambda r: r.suggested_batch_size),
    )
    alone = len(report) == 1 and report[0].acf
    return v.View([memory, means, *([_lags(report[0])] if alone else [])], _sentences(report))


def _lags(result: AutocorrResult) -> v.Table:
    last = len(result.acf) - 1
    lags = (
        range(1, last + 1)
        if last <= _MOST_LISTED
        else [*(x for x in _ROUND_LAGS if x < last), last]
    )
    return v.Table(
        [
            v.Column("lag", [f"{lag:,}" for lag in lags], label=True),
            v.Column("correlation", [f"{result.acf[lag]:.3f}" for lag in lags]),
            v.Column("chance limit", [f"{result.bands[lag]:.3f}" for lag in lags]),
        ]
    )


def _sentences(report: Report[AutocorrResult]) -> list[str]:
    first = report[0]
    if len(report) > 1:
        return [
            f"{sum(bool(r.reject) for r in report)} of the {len(report)} series show correlation."
        ]
    unit = [f"A lag is {numbers.number(first.lag_time)} units of time."] if first.lag_time else []
    if not first.acf:
        return []
    if not first.reject:
        return [*unit, "Taken together, these lags show no correlation (Ljung-Box)."]
    worth = counted(first.ess, "independent one")
    return [*unit, f"The values are correlated: these {first.n:,} are worth about {worth}."]
