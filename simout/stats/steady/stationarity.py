"""Tests of stationarity and ergodicity that allow for autocorrelation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.distributions.tails import chi2_tail, f_tail, two_sided_p
from simout.stats.steady.averaging import aligned
from simout.stats.steady.batch_means import batch_count, inflation, steady_state
from simout.stats.steady.batches import (
    FINE,
    FINEST,
    batch_deviations,
    batch_means,
    is_flat,
    moving_sums,
    skewness,
    spans,
    variance_of_mean,
)
from simout.stats.steady.drift import line
from simout.stats.steady.periodicity import strongest_cycle
from simout.stats.steady.replications import FEWEST_RUNS, MOST_RUNS, across_runs, batch_table

_NAMES = ("trend", "variance", "initial-bias", "cycle")
_FEWEST_CELLS = 30
_FEWEST_SPANS = 12
_STRONG = 0.002
# The stretches searched for a step overlap so much that they count as about this many tests.
_STRETCHES = 200
_ACROSS_BATCHES = 10
_UNDERSTATED = 0.4
_HEAD_SHARES = (1 / 256, 1 / 64, 1 / 16)


@immutable
class Test:
    """The p-value is NaN where the trace is too short to tell."""

    name: str
    statistic: float = math.nan
    p_value: float = math.nan
    period: float | None = None
    """The period of the strongest cycle, in observations or time."""


def stationarity_tests(trace: Trace) -> tuple[Test, ...]:
    """Tests for a trend, a change in variance, initial bias and a cycle."""
    cells = trace.means
    if len(cells) < _FEWEST_CELLS or is_flat(cells):
        return tuple(Test(name) for name in _NAMES)
    ratio, p_cycle, period = strongest_cycle(cells)
    trend = _level_test("trend", cells)
    # A slow cycle looks like wandering too, and the cycle is the better account of it.
    if p_cycle >= _STRONG:
        trend = replace(trend, p_value=min(trend.p_value, _wandering_p(cells)))
    tests = [trend, _level_test("variance", _spreads(trace)), _initial_bias(cells)]
    rest = cells - (cells @ (shape := line(len(cells)))) * shape
    if (
        p_cycle >= _STRONG
        and not is_flat(rest)
        and spans(batch_deviations(rest, FINE)) < _FEWEST_SPANS
    ):
        # So slow a series can hide a change or feign one, so only strong evidence counts.
        tests = [test if test.p_value < _STRONG else Test(test.name) for test in tests]
    return *tests, Test("cycle", ratio, p_cycle, period * trace.size)


def judged_across_runs(tests: Sequence[Test], traces: Sequence[Trace]) -> tuple[Test, ...]:
    """The tests on the average of several runs, with the runs themselves as a second witness.

    Runs that are short for their correlation have an average that seems to wander. A change that
    is real shows in each of them. Every contrast here is symmetric in time, so skew cancels in it.
    """
    table = batch_table(traces, 0, _ACROSS_BATCHES)
    if len(table) < FEWEST_RUNS or is_flat(table.ravel()):
        return tuple(tests)
    rising = line(_ACROSS_BATCHES)
    arch = rising**2 - np.mean(rising**2)
    some = [traces[index] for index in range(min(len(traces), MOST_RUNS))]
    ends = []
    for share in _HEAD_SHARES:
        widths = [(t.means, math.ceil(share * len(t.means))) for t in aligned(some)]
        ends.append(np.array([cells[:n].mean() - cells[-n:].mean() for cells, n in widths]))
    spreads = [_spreads(t) for t in aligned(some) if len(t.means) >= _FEWEST_CELLS]
    apart = np.abs(table - table.mean(axis=0)) @ rising
    contrasts = {
        # The ranks within each run keep a skewed level from feigning an arch.
        "trend": [table @ rising, table.argsort(axis=1).argsort(axis=1) @ arch, apart],
        "variance": [np.array([own @ line(len(own)) for own in spreads])],
        "initial-bias": ends,
    }
    judged = []
    for test in tests:
        found = [across_runs(c) for c in contrasts.get(test.name, ()) if len(c) >= FEWEST_RUNS]
        if found:
            p_value = min(2 * min(min(p, 1 - p) for _, p in found) * len(found), 1.0)
            test = replace(test, p_value=float(np.fmax(test.p_value, p_value)))
        judged.append(test)
    return tuple(judged)


def _level_test(name: str, values: Floats) -> Test:
    """A level that follows a line, or that differs in one long stretch of the run."""
    t_line, p_line = _contrast(values, line(len(values)))
    t_step, p_step = _contrast(values, _oddest_stretch(values))
    # Bonferroni: two thirds of the level to the line, and the rest among the stretches.
    p_value, statistic = min((p_line * 1.5, t_line), (p_step * 3 * _STRETCHES, t_step))
    return Test(name, statistic, min(p_value, 1.0))


def _oddest_stretch(values: Floats) -> Floats:
    """The shape that contrasts the stretch that differs most with all the rest."""
    n = len(values)
    edges = np.unique(np.arange(FINE + 1) * n // FINE)
    starts, ends = edges[np.array(np.triu_indices(len(edges), 1))]
    # Any shorter stretch, or rest, could be one ordinary excursion.
    long = np.minimum(ends - starts, n - (ends - starts)) >= n / 5
    starts, ends = starts[long], ends[long]
    totals = np.concatenate([[0.0], np.cumsum(values - values.mean())])
    norms = np.sqrt((ends - starts) * (1 - (ends - starts) / n))
    best = np.argmax(np.abs(totals[ends] - totals[starts]) / norms)
    shape = np.zeros(n)
    shape[starts[best] : ends[best]] = 1 / norms[best]
    shape -= shape.mean()
    return shape


def _wandering_p(cells: Floats) -> float:
    """Against the slowest process that counts as stationary: 40 correlation lengths to the run."""
    slowest = min(40, len(cells) / 25)
    # Averaging over a batch makes a slow series look half as slow again.
    seen = 1.5 * spans(batch_deviations(cells, FINE))
    return chi2_tail(slowest * slowest / seen, slowest)


def _spreads(trace: Trace) -> Floats:
    """How far short stretches scatter about the local level."""
    level, lengths = batch_means(trace.means, batch_count(trace.means) // 2)
    within = np.maximum(trace.squares - trace.means**2, 0.0)
    squares = within + (trace.means - np.repeat(level, lengths)) ** 2
    # The cube root of a mean square is nearly normal (Wilson and Hilferty).
    return np.cbrt(batch_means(squares, FINEST)[0])


def _initial_bias(cells: Floats) -> Test:
    """The mean of the start, at a few lengths, against such stretches after the first quarter."""
    later = cells[len(cells) // 4 :]
    level = later.mean()
    if is_flat(later):
        # Without later spread there is no yardstick, but a start elsewhere is plain to see.
        return Test("initial-bias", math.nan, float(is_flat(cells[[0, -1]])))
    independent = spans(batch_deviations(later, FINEST))
    tests = []
    for width in {math.ceil(share * len(cells)) for share in _HEAD_SHARES}:
        stretches, share = moving_sums(later - level, width), width / len(later)
        spread = math.sqrt(np.mean(stretches**2) * (1 + share) / (1 - share))
        if spread > 1e-9 * np.ptp(later):
            score = _unskewed(float((cells[:width] - level).sum()) / spread, skewness(stretches))
            tests.append((score, two_sided_p(score, min(1 / share - 1, independent))))
    if not tests:
        return Test("initial-bias")
    statistic, p_value = min(tests, key=lambda test: test[1])
    return Test("initial-bias", statistic, min(p_value * len(tests), 1.0))


def _unskewed(score: float, skew: float) -> float:
    """The normal score with the same tail as `score` has in the long tail of a gamma variable."""
    if score * skew <= 0:
        return score
    root = math.cbrt(1 + skew * score / 2)
    return math.copysign(
        min(abs(3 * score / (root * root + root + 1) + skew / 6), abs(score)), score
    )


def _contrast(values: Floats, shape: Floats) -> tuple[float, float]:
    """Student's t and its p-value for a slow `shape` with mean 0 and length 1."""
    if is_flat(values):
        return 0.0, 1.0
    centred = values - values.mean()
    component = float(centred @ shape)
    rest = centred - component * shape
    batches = batch_deviations(rest, batch_count(rest))
    df = len(batches) - 2
    variance = variance_of_mean(batches) * len(values) * inflation(rest) * (df + 1) / df
    t = component / max(math.sqrt(variance), 1e-12 * float(np.ptp(values)))
    return t, two_sided_p(t, df)


def ergodicity_test(traces: Sequence[Trace]) -> Test:
    """Whether the averages of several runs disagree more than their own errors explain."""
    if len(traces) < 2:
        return Test("ergodic")
    scale = max(trace.frame.scale for trace in traces)
    states = [steady_state(trace, 0.95) for trace in traces]
    means = np.array([trace.data_mean / scale for trace in traces])
    means -= means[0]
    errors = np.array([state.interval.stderr for state in states])
    errors *= [trace.frame.scale / scale for trace in traces]
    lengths, df = np.array([t.length for t in traces]), np.array([state.df for state in states])
    between = float(lengths @ (means - np.average(means, weights=lengths)) ** 2) / (len(traces) - 1)
    # Equal weights, since the runs with few degrees of freedom are those with large variances.
    within = float(np.mean(lengths * errors**2))
    # A run that is too short for its correlation understates its own error.
    within *= 1 + _UNDERSTATED * float(np.mean([bool(state.problems) for state in states]))
    if not within:
        return Test("ergodic", math.nan, 0.0 if between else math.nan)
    ratio = between / within
    return Test("ergodic", ratio, f_tail(ratio, len(traces) - 1, len(df) ** 2 / (1 / df).sum()))


def rejected(tests: Sequence[Test], alpha: float) -> tuple[str, ...]:
    """The names of the tests that reject, at a joint level of `alpha` (Bonferroni)."""
    decided = [test for test in tests if not math.isnan(test.p_value)]
    return tuple(test.name for test in decided if test.p_value * len(decided) <= alpha)
