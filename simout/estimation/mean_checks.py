"""Where the data speak against the interval that `ci` was asked for."""

from collections.abc import Iterator, Sequence

from simout.accumulators.moments import Moments
from simout.caveats import caveat
from simout.errors import Caveat
from simout.series.sinks import Summary, Traces
from simout.stats.distributions.tails import chi2_tail
from simout.stats.intervals.interval import is_too_skewed
from simout.stats.steady.averaging import average_trace
from simout.stats.steady.warmup import find_warmup

_RUNS_TO_LOOK_AT = 100
_FEWEST_CELLS = 50


def method_warnings(method: str, moments: Moments, sigma: float | None) -> Iterator[Caveat]:
    if moments.constant:
        return
    if sigma and (ratio := moments.std / sigma) > 1.25:
        df = moments.n - 1
        if chi2_tail(df * ratio * ratio, df) < 0.001:
            message = (
                f"The data have a spread of {moments.std:.3g}, not {sigma:g}. Leave out --sigma."
            )
            yield caveat("wrong-sigma", message)
    if method not in ("t", "normal"):
        return
    if moments.binary:
        if (rarer := round(moments.n * min(moments.mean, 1 - moments.mean))) < 10:
            message = f"Only {rarer} of the values are the rarer of 0 and 1. Use --method wilson."
            yield caveat("few-events", message, mild=rarer >= 5)
    elif is_too_skewed(moments.skewness, moments.n):
        message = (
            f"The values are skewed ({moments.skewness:.1f}), so this interval holds the mean "
            "less often than it says. Use --method skew, or make more runs."
        )
        yield caveat("skewed", message)
    if method == "normal" and not sigma and moments.n < 30:
        message = "With under 30 values the normal interval is too narrow. Use --method t."
        yield caveat("small-sample", message)


def drift_warnings(runs: Sequence[Summary]) -> Iterator[Caveat]:
    """For runs that had a warm-up dropped, and so are meant to be in steady state.

    The interval is right all the same, for the mean over this stretch.
    """
    traces = Traces((run.profile for run in runs[:_RUNS_TO_LOOK_AT]), _FEWEST_CELLS)
    if traces and not find_warmup(average_trace(traces)).settled:
        message = (
            "The runs still drift after the warm-up, so this is no steady-state mean. "
            "Look at them with `simout warmup`."
        )
        yield caveat("still-drifting", message)
