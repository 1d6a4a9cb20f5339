"""The view of `simout ci`."""

from simout.analyses.ci import CiResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.render.views.means import next_goal, points, quantity, reached
from simout.wording import counted

# Any other method, such as that of a new statistic, is called by its name.
_TITLES = {
    "t": "Student's t",
    "normal": "The normal interval",
    "chebyshev": "Chebyshev's bound",
    "skew": "Willink's skewness-adjusted t",
    "wilson": "Wilson's score interval",
    "batchmeans": "Batch means",
    "order-statistics": "Order statistics",
    "kaplan-meier": "Kaplan and Meier's estimate",
    "log-jackknife": "The jackknife of the log",
    "replications": "Woodruff's inversion",
}


def view(report: Report[CiResult]) -> v.View:
    tested = any(result.test_mean is not None for result in report)
    table = v.result_table(
        report,
        points(report),
        v.units_column(report),
        reached(report),
        *v.interval_columns(quantity(report), report),
        v.relative_errors(report),
        _spreads(report),
        v.warmups(report),
        v.column("p", report, lambda r: numbers.p_value(r.p_value)) if tested else None,
    )
    alone, mixed = len(report) == 1, len({result.stat for result in report}) > 1
    bases = dict.fromkeys(_basis(result, alone, mixed) for result in report if result.method)
    sentences = [*bases, *(_test(report) if tested else [])]
    is_advised = tested or report.verdict or hasattr(report[0], "advice")
    if len(report) == 1 and not is_advised and (goal := next_goal(report[0])):
        error, total = goal
        sentences.append(
            f"For an error of {error}, use about {counted(total, report[0].unit)} in all."
        )
    return v.View([table], sentences)


def _spreads(report: Report[CiResult]) -> v.Column | None:
    """The spread of the units, where the estimate is their plain mean."""
    plain = [
        not r.pooled and (r.unit == "run" or r.stat in ("mean", "probability")) for r in report
    ]
    cells = [numbers.number(r.std) if shown else "" for r, shown in zip(report, plain, strict=True)]
    # Beside an estimate of the std itself, a column of that name would mislead.
    header = "std of runs" if any(result.stat == "std" for result in report) else "std"
    return v.unless_all("", v.Column(header, cells))


def _basis(result: CiResult, alone: bool, among_others: bool) -> str:
    method = _TITLES.get(result.method, f"The {result.method} method")
    if result.method == "batchmeans":
        return f"{method} of equal time, from one run."
    if result.method == "kaplan-meier":
        return f"{method}, which allows for the censored values."
    if result.unit == "observation":
        return f"{method}, taking the rows as independent."
    observations = counted(result.observations, "observation")
    runs = f"{counted(result.n, 'run')} ({observations})" if alone else "the runs"
    if result.pooled:
        return f"Pooled over {runs}, with the error from how they differ."
    if result.stat != "mean" or among_others:
        own = "share" if result.at is not None else result.stat
        return f"{method} on the {own if alone else 'statistic'} of each of {runs}."
    return f"{method} on the {'time averages' if result.time_weighted else 'means'} of {runs}."


def _test(report: Report[CiResult]) -> list[str]:
    first = next(result for result in report if result.test_mean is not None)
    claim = {"less": "is below", "greater": "is above"}.get(first.alternative or "", "differs from")
    claim += f" {first.test_mean:.12g}"
    shown = sum(bool(result.reject) and result.reliable for result in report)
    if not any(result.reliable for result in report):
        return ["The test cannot be trusted."]
    if len(report) > 1:
        return [f"{shown} of {len(report)} tests show that the {quantity(report)} {claim}."]
    return [f"The data {'show' if shown else 'do not show'} that the {quantity(report)} {claim}."]
