"""Whether rows, or the results of runs, can pass as independent."""

import math
from collections.abc import Iterable
from dataclasses import replace

from simout.caveats import caveat
from simout.errors import Caveat, Leeway
from simout.series.sinks import Summary
from simout.stats.steady.independence import Dependence, dependence

BATCHMEANS = "`simout batchmeans`"
STEADY_STATE = "--steady-state"

FEWEST_TO_CORRELATE = 8
# How often one independent sample is flagged, and how often a set of them may be.
_FALSE_ALARM, _JOINT_FALSE_ALARM = 0.01, 0.021
_BEYOND_CHANCE = 1e-5


def correlated_rows(summary: Summary, remedy: str = BATCHMEANS) -> tuple[Caveat, ...]:
    """`remedy` is what to use instead, in this command, on one correlated run."""
    lag1 = summary.moments.lag1
    found = None if math.isnan(lag1) else dependence(lag1, summary.trace())
    if found is None:
        return ()
    how = "over long stretches" if found.kind == "slow" else f"(lag 1: {lag1:.2f})"
    message = (
        f"The rows are correlated {how}, so an interval that takes them as independent is too "
        f"{'wide' if found.kind == 'negative' else 'narrow'}. For one long run use {remedy}; for "
        "several runs, name their column with --run."
    )
    return (_correlated(message, found, summary.n),)


def correlated_runs(results: Summary) -> tuple[Caveat, ...]:
    """Runs that alternate, as antithetic ones do, only make an interval cautious."""
    lag1 = results.moments.lag1
    found = None if math.isnan(lag1) else dependence(lag1, results.trace())
    if found is None or found.kind == "negative":
        return ()
    message = (
        "Neighbouring runs give similar results, so the interval "
        "is too narrow. Give each its own seed and the same settings. For parts of one long "
        "run, use `simout batchmeans`."
    )
    return (_correlated(message, found, results.n),)


def _correlated(message: str, found: Dependence, n: int) -> Caveat:
    """At worst, weakly correlated values are worth a single one.

    Beyond what chance makes, the correlation may be a trend, and then nothing bounds the truth.
    """
    factor = 1.0 if found.kind == "negative" else math.sqrt(n)
    leeway = Leeway(factor) if found.p_value > _BEYOND_CHANCE else None
    return caveat("correlated", message, leeway=leeway, p_value=found.p_value)


def correlated_samples(summaries: Iterable[Summary]) -> tuple[Caveat, ...]:
    """A warning only if more of these samples of rows look correlated than chance would make."""
    long = (summary for summary in summaries if summary.moments.n >= FEWEST_TO_CORRELATE)
    found = [correlated_rows(summary) for summary in long]
    if not (flagged := [warnings for warnings in found if warnings]):
        return ()
    from scipy import special

    by_chance = special.bdtrc(len(flagged) - 1, len(found), _FALSE_ALARM)
    if by_chance >= _JOINT_FALSE_ALARM:
        return ()
    return (replace(flagged[0][0], leeway=None, p_value=None),)
