"""The view of `simout jackknife`."""

from simout.analyses.jackknife import JackknifeResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v


def view(report: Report[JackknifeResult]) -> v.View:
    first = next(result for result in report if result.statistic)
    table = v.result_table(
        report,
        v.units_column(report),
        *v.interval_columns(first.statistic, report),
        v.column("uncorrected", report, lambda r: numbers.to_error(r.plain_estimate, r.half_width)),
        v.column("bias", report, lambda r: numbers.number(r.bias, 2)),
        v.warmups(report),
    )
    unit = "run" if first.unit == "run" else "row"
    sentence = f"Leaving out one {unit} at a time; the {first.statistic} is corrected for its bias."
    logs = (
        ["The interval is made on the log scale."]
        if first.statistic in ("variance", "std", "cv")
        else []
    )
    return v.View([table], [sentence, *logs])
