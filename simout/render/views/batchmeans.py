"""The view of `simout batchmeans`."""

from simout.analyses.batchmeans import BatchMeansResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.render.views.means import next_goal, points, quantity
from simout.wording import counted


def view(report: Report[BatchMeansResult]) -> v.View:
    by_cycles = any(result.cycles for result in report)
    table = v.result_table(
        report,
        points(report),
        *v.interval_columns(quantity(report), report),
        v.relative_errors(report),
        v.warmups(report) if by_cycles else v.column("warm-up", report, _warmup),
        v.column("cycles" if by_cycles else "batches", report, _batches),
        v.unless_all("0", v.counts("unused", report, lambda r: r.unused)),
    )
    return v.View([table], _sentences(report))


def _warmup(result: BatchMeansResult) -> str:
    if result.time_weighted and result.warmup:
        return f"t = {numbers.number(result.warmup_time)}"
    return numbers.number(result.warmup)


def _batches(result: BatchMeansResult) -> str:
    if result.batches is None:
        return numbers.number(result.cycles)
    return f"{result.batches:,} \N{MULTIPLICATION SIGN} {numbers.number(result.batch_size)}"


def _sentences(report: Report[BatchMeansResult]) -> list[str]:
    first, doubtful = report[0], sum(not result.reliable for result in report)
    if report.stopped == "target":
        return [f"Stopped after {counted(max(r.n + r.warmup for r in report), 'observation')}."]
    if len(report) > 1:
        if doubtful:
            return [f"{doubtful} of the {len(report)} intervals cannot be trusted."]
        return ["Each series is long enough to trust its interval."]
    if doubtful:
        return ["This interval cannot be trusted."]
    if report.verdict and first.method == "classic":
        return []
    if report.verdict or not (goal := next_goal(first)):
        return ["The run is long enough to trust the interval."]
    error, total = goal
    length = counted(total, "observation")
    times = numbers.number(total / first.n, 2)
    return [f"For an error of {error}, simulate about {length} ({times} times this run)."]
