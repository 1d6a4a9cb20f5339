"""The view of `simout warmup`."""

import math

from simout.analyses.warmup import WarmupResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.wording import counted


def view(report: Report[WarmupResult]) -> v.View:
    times = v.column("time", report, lambda r: numbers.number(r.warmup_time, 6))
    if report[0].method == "loss-system":
        time = numbers.number(report[0].warmup_time)
        sentence = f"Discard the first {time} units of time: by then the first customers have left."
        return v.View([v.Table([v.label("method", report, lambda r: r.method), times])], [sentence])
    table = v.result_table(
        report,
        v.counts("runs", report, lambda r: r.runs),
        v.counts("warm-up", report, lambda r: r.warmup),
        v.unless_all(numbers.UNDEFINED, times),
        v.column("mean after", report, lambda r: numbers.number(r.mean)),
        v.column("mean of all", report, lambda r: numbers.number(r.mean_with_warmup)),
        v.column("method", report, lambda r: r.method, text=True),
    )
    return v.View([table], [_advice(report)])


def _advice(report: Report[WarmupResult]) -> str:
    settled = [result for result in report if result.settled]
    if not settled:
        return "No cut can be trusted."
    longest = max(settled, key=lambda result: result.warmup or 0)
    those = "" if len(settled) == len(report) else "Where the series settles: "
    if not longest.warmup:
        return f"{those}No warm-up shows: the start looks like the rest."
    where = "each run" if longest.runs > 1 else "the run"
    if longest.time_weighted and math.isfinite(time := longest.warmup_time):
        return f"{those}Drop the start of {where} with --warmup-time {time:.10g}."
    first = counted(longest.warmup, "observation")
    return f"{those}Drop the first {first} of {where}: --warmup {longest.warmup}."
