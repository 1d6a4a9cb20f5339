"""The view of `simout nmin`."""

import math

from simout.analyses.nmin import NminResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.series.scan import WIDE_NAME
from simout.wording import counted, listed, percent


def view(report: Report[NminResult]) -> v.View:
    pilot = any(result.n for result in report)
    paired = any(result.system for result in report)
    table = v.result_table(
        report,
        v.label("system", report, lambda r: r.system or "") if paired else None,
        v.counts("so far", report, lambda r: r.n) if pilot else None,
        v.unless_all(
            numbers.UNDEFINED,
            v.column(
                "difference" if paired else v.statistic_header(report),
                report,
                lambda r: numbers.to_error(r.estimate, r.half_width),
            ),
        ),
        v.column(
            "half-width" if pilot else "std",
            report,
            lambda r: numbers.number(r.half_width if pilot else r.std, 3),
        ),
        v.column("target", report, lambda r: numbers.number(r.target_half_width, 3)),
        v.counts("required", report, lambda r: r.n_required),
        v.counts("more", report, lambda r: r.n_additional) if pilot else None,
        v.counts("90% sure", report, lambda r: r.n_assured),
        named=pilot and not (paired and all(result.column == WIDE_NAME for result in report)),
    )
    return v.View([table], [_advice(report), *_assurance(report)])


def _assurance(report: Report[NminResult]) -> list[str]:
    if not any(result.n_additional for result in report) or None in (r.n_assured for r in report):
        return []
    most = max(report, key=lambda result: result.n_assured or 0)
    if any(warning.code == "mean-near-zero" for warning in most.warnings):
        return []
    total = counted(most.n_assured or 0, most.unit)
    return [f"That is enough about half of the time; {total} in all are enough 9 times in 10."]


def _advice(report: Report[NminResult]) -> str:
    if any(result.n_required is None for result in report):
        return "Where nothing is shown as required, no number of runs can be promised to suffice."
    most = max(report, key=lambda result: result.n_additional or 0)
    errors = [f"{most.abs_error:.12g}"] if most.abs_error else []
    errors += [percent(most.rel_error)] if most.rel_error else []
    goal = f"an error of {listed(errors)} at {percent(most.confidence)} confidence"
    if any(warning.code == "mean-near-zero" for warning in most.warnings):
        return f"These data cannot tell how many are needed for {goal}."
    if not most.n_additional:
        if not all(result.reliable for result in report):
            return f"The data seem to give {goal} already, but cannot be trusted."
        return f"The data so far already give {goal}."
    unit = "run" if most.unit == "run" else "observation"
    amount = counted(most.n_additional, f"more {unit}" if most.n else unit)
    amount += " of each system" if most.system else ""
    time = (
        ""
        if math.isnan(most.seconds_additional)
        else f", which takes {numbers.duration(most.seconds_additional)}"
    )
    return f"For {goal}, simulate {amount}{time}."
