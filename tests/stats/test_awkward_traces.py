"""Every steady-state method answers any trace of two cells, and ignores the units of the data."""

import math

import numpy as np
import pytest

from simout.accumulators.cycles import Cycles
from simout.models.queue import Queue
from simout.stats.steady.batch_means import length_factor, steady_state
from simout.stats.steady.mser import mser
from simout.stats.steady.overlapping import overlapping
from simout.stats.steady.quantile import quantile_levels
from simout.stats.steady.regenerative import regenerative
from simout.stats.steady.spectral import spectral
from simout.stats.steady.stationarity import ergodicity_test, stationarity_tests
from simout.stats.steady.warmup import find_warmup

METHODS = (steady_state, overlapping, spectral)

SHAPES = {
    "constant": lambda i, noise: np.full(len(i), 0.1),
    "constant after a point": lambda i, noise: np.where(i < len(i) / 4, 5 + noise, 0.3),
    "constant until a point": lambda i, noise: np.where(i > len(i) * 0.8, noise, 0.3),
    "first differs": lambda i, noise: 1.0 * (i == 0),
    "last differs": lambda i, noise: 1.0 * (i == len(i) - 1),
    "one event": lambda i, noise: 1.0 * (i == len(i) // 3),
    "two events": lambda i, noise: 1.0 * (i % (len(i) // 2 + 1) == 1),
    "alternating": lambda i, noise: i % 2,
    "sawtooth": lambda i, noise: i % 7 / 10,
    "line": lambda i, noise: i,
    "step": lambda i, noise: 1.0 * (i >= len(i) / 2),
    "decay": lambda i, noise: 0.9 ** np.minimum(i, 3000),
    "huge": lambda i, noise: 1e307 * noise,
    "tiny": lambda i, noise: 1e-300 * noise,
    "vanishing": lambda i, noise: np.where(i < 2, 1.0, 1e-160 * noise),
    "noise": lambda i, noise: noise,
}


def check_answers(trace):
    for cut in (mser(trace), find_warmup(trace)):
        assert 0 <= cut.cells <= len(trace.means) // 2
    for rest in (trace, trace.after(cut.cells)):
        for state in (*(method(rest, 0.95) for method in METHODS), overlapping(rest, 0.95, 3)):
            assert state.interval.estimate == rest.mean
            assert 0 < state.interval.half_width < math.inf or state.problems
            assert 1 <= state.growth < math.inf
            assert length_factor(state, 0.01) >= 0
    for test in (*stationarity_tests(trace), ergodicity_test([trace, rest])):
        assert math.isnan(test.p_value) or 0 <= test.p_value <= 1


@pytest.mark.parametrize("n", [2, 3, 5, 9, 21, 30, 97, 192, 1000, 21_003])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_series_gets_an_answer_or_a_problem(trace_of, shape, n):
    random = np.random.default_rng(n)
    values = SHAPES[shape](np.arange(float(n)), random.standard_normal(n))
    durations = random.exponential(0.3, n)
    for trace in (trace_of(values), trace_of(values, durations)):
        if len(trace.means) > 1:
            check_answers(trace)
    low, high, _ = quantile_levels(trace_of(1.0 * (values <= values[1])), 0.9, 0.95)
    assert 0 <= low <= 0.9 <= high <= 1
    for weights in (None, durations * (durations > 0.1)):
        cycles = Cycles(values[-1])
        cycles.add(values, weights)
        found = regenerative(cycles, 0.95)
        assert 0 < found.interval.half_width < math.inf or found.problems


@pytest.mark.parametrize(
    ("shift", "scale"), [(1e6, 1), (0, -1), (3, 1e-3), (0, 1e200), (0, 1e-200)]
)
@pytest.mark.parametrize("n", [3_000, 50_003])
def test_units_change_nothing(trace_of, simulate, shift, scale, n):
    waits = simulate(Queue(0.7, backlog=113), n)
    plain, changed = trace_of(waits), trace_of(shift + scale * waits)
    cut = find_warmup(plain)
    assert cut.cells > 0
    assert find_warmup(changed) == cut
    for method in METHODS:
        a, b = (method(trace.after(cut.cells), 0.95) for trace in (plain, changed))
        sides = np.array([b.interval.below, b.interval.above]) * (changed.frame.scale / abs(scale))
        assert sides[:: int(np.sign(scale))] == pytest.approx([a.interval.below, a.interval.above])
        assert (b.batches, b.problems) == (a.batches, a.problems)
    expected = [test.p_value for test in stationarity_tests(plain)]
    found = [test.p_value for test in stationarity_tests(changed)]
    assert found == pytest.approx(expected, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("n", [2, 3, 9, 97, 21_003])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_period_gets_an_answer_or_a_problem(trace_of, shape, n):
    random = np.random.default_rng(n)
    values = SHAPES[shape](np.arange(float(n)), random.standard_normal(n))
    for trace in (trace_of(values), trace_of(values, random.exponential(0.3, n))):
        if len(trace.means) < 2:
            continue
        for period in (1e-9, 1, 1.6, 7, trace.length / 2, trace.length / 1.2, 1e12):
            cut = find_warmup(trace, period)
            rest = trace.after(cut.cells)
            assert cut.cells >= 0
            assert len(rest.means) >= 2
            for state in (method(rest, 0.95, period=period) for method in METHODS):
                assert math.isfinite(state.interval.estimate)
                assert 0 < state.interval.half_width < math.inf or state.problems
                assert 1 <= state.growth < math.inf
                assert 0 <= state.unused < max(period, trace.size) * 2
