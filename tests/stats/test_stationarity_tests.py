"""Size and power of the tests of stationarity and ergodicity."""

import math

import numpy as np
import pytest

from simout.models.ar1 import AR1
from simout.stats.steady import stationarity
from simout.stats.steady.stationarity import ergodicity_test, rejected, stationarity_tests

INDEX = np.arange(5_000)


def test_correlation_alone_rarely_raises_an_alarm(trace_of, simulate):
    traces = (trace_of(simulate(AR1(0.9), 2_000, seed)) for seed in range(300))
    assert np.mean([bool(rejected(stationarity_tests(trace), 0.05)) for trace in traces]) <= 0.07


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("trend", lambda x: x + INDEX / 1_000),
        ("trend", lambda x: x + 3 * (INDEX > 1_700)),
        ("trend", np.cumsum),
        ("variance", lambda x: x * (1 + (INDEX > 2_500))),
        ("variance", lambda x: x * (1 + 2 * (abs(INDEX - 2_500) < 800))),
        ("initial-bias", lambda x: x + 15 * np.exp(-INDEX / 100)),
        ("cycle", lambda x: x + 2 * np.sin(INDEX * math.tau / 47)),
    ],
)
def test_each_change_is_found_by_its_own_test(trace_of, simulate, name, change):
    traces = (trace_of(change(simulate(AR1(0.9), 5_000, seed))) for seed in range(20))
    assert sum(name in rejected(stationarity_tests(trace), 0.05) for trace in traces) >= 18


@pytest.mark.parametrize(("n", "period"), [(1_000, 24), (1_000, 2), (100_000, 1_440)])
def test_the_period_is_in_observations(trace_of, simulate, n, period):
    values = simulate(AR1(0.5), n) + 3 * np.cos(np.arange(n) * math.tau / period)
    assert stationarity_tests(trace_of(values))[-1].period == pytest.approx(period, rel=0.01)


def test_a_tiny_series_cannot_tell(trace_of, simulate):
    tests = stationarity_tests(trace_of(simulate(AR1(), 10)))
    assert [test.name for test in tests] == ["trend", "variance", "initial-bias", "cycle"]
    assert all(math.isnan(test.p_value) for test in tests)


def test_runs_that_keep_their_own_level_are_not_ergodic(trace_of, simulate):
    runs = [simulate(AR1(0.9), 2_000 + 500 * seed, seed) for seed in range(6)]
    assert ergodicity_test([trace_of(run) for run in runs]).p_value > 0.05
    assert ergodicity_test([trace_of(run + i) for i, run in enumerate(runs)]).p_value < 1e-6
    assert ergodicity_test([trace_of(np.full(50, level)) for level in (1.0, 2.0)]).p_value == 0


def test_the_level_is_shared_among_the_tests_that_could_tell():
    p_values = {"a": 0.016, "b": 0.017, "c": 0.9, "d": math.nan}
    tests = [stationarity.Test(name, p_value=p) for name, p in p_values.items()]
    assert rejected(tests, 0.05) == ("a",)
