"""Whether rows, or the results of runs, can pass as independent."""

import math
from collections.abc import Iterable

from simout.caveats import caveat
from simout.errors import Caveat
from simout.series.sinks import Summary
from simout.stats.steady.independence import dependence

BATCHMEANS = "`simout batchmeans`"
STEADY_STATE = "--steady-state"

FEWEST_TO_CORRELATE = 8
# How often one independent sample is flagged, and how often a set of them may be.
_FALSE_ALARM, _JOINT_FALSE_ALARM = 0.01, 0.021


def correlated_rows(summary: Summary, remedy: str = BATCHMEANS) -> tuple[Caveat, ...]:
    """`remedy` is what to use instead, in this command, on one correlated run."""
    lag1 = summary.moments.lag1
    found = None if math.isnan(lag1) else dependence(lag1, summary.trace())
    if found is None:
        return ()
    finding = {
        "positive": f"correlated (lag 1: {lag1:.2f})",
        "negative": f"correlated (lag 1: {lag1:.2f})",
        "slow": "correlated over long stretches",
    }[found]
    return (
        caveat(
            "correlated",
            f"The rows are {finding}, so an interval that takes them as independent is too "
            f"{'wide' if found == 'negative' else 'narrow'}. For one long run use {remedy}; for "
            "several runs, name their column with --run.",
        ),
    )


def correlated_runs(results: Summary) -> tuple[Caveat, ...]:
    """Runs that alternate, as antithetic ones do, only make an interval cautious."""
    lag1 = results.moments.lag1
    if math.isnan(lag1) or dependence(lag1, results.trace()) in (None, "negative"):
        return ()
    return (
        caveat(
            "correlated",
            "Neighbouring runs give similar results, so they are not independent and the interval "
            "is too narrow. Check that each starts afresh with its own seed, and that no setting "
            "changes along the way. For stretches of one long run, use `simout batchmeans`.",
        ),
    )


def correlated_samples(summaries: Iterable[Summary]) -> tuple[Caveat, ...]:
    """A warning only if more of these samples of rows look correlated than chance would make."""
    long = (summary for summary in summaries if summary.moments.n >= FEWEST_TO_CORRELATE)
    found = [correlated_rows(summary) for summary in long]
    if not (flagged := [warnings for warnings in found if warnings]):
        return ()
    from scipy import special

    by_chance = special.bdtrc(len(flagged) - 1, len(found), _FALSE_ALARM)
    return flagged[0] if by_chance < _JOINT_FALSE_ALARM else ()
