"""Tests of stationarity and ergodicity that allow for autocorrelation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simout.accumulators.cells import Trace
from simout.stats.distributions import f_tail
from simout.stats.drift import drifts
from simout.stats.steady_state import steady_state


@dataclass(frozen=True)
class Test:
    """The p-value is NaN where the trace is too short to tell."""

    name: str
    statistic: float = math.nan
    p_value: float = math.nan
    period: float | None = None
    """Of the strongest cycle, in observations or time."""


def stationarity_tests(trace: Trace) -> tuple[Test, ...]:
    if len(trace.means) < 48:
        return tuple(Test(name) for name in ("trend", "variance", "initial-bias", "cycle"))
    spread = trace.squares - 2 * trace.mean * trace.means
    return (
        Test("trend", p_value=float(not drifts(trace.means))),
        Test("variance", p_value=float(not drifts(spread))),
        Test("initial-bias"),
        Test("cycle"),
    )


def ergodicity_test(traces: Sequence[Trace]) -> Test:
    """Whether the averages of several runs disagree more than their own errors explain."""
    states = [steady_state(trace, 0.95) for trace in traces]
    means = [trace.frame.value(trace.mean) for trace in traces]
    within = np.mean(
        [(s.interval.stderr * t.frame.scale) ** 2 for s, t in zip(states, traces, strict=True)]
    )
    if len(traces) < 2 or not within:
        return Test("ergodic")
    ratio = float(np.var(means, ddof=1) / within)
    return Test("ergodic", ratio, f_tail(ratio, len(traces) - 1, sum(s.df for s in states)))


def rejected(tests: Sequence[Test], alpha: float) -> tuple[str, ...]:
    """The names of the tests that reject, at a joint level of `alpha` (Bonferroni)."""
    decided = [test for test in tests if not math.isnan(test.p_value)]
    return tuple(test.name for test in decided if test.p_value * len(decided) <= alpha)
