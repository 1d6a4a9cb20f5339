"""Long memory is told from short, and widens the interval as theory says it must."""

import numpy as np
import pytest
from scipy import linalg

from benchmarks.coverage.processes import fractional
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.steady.batch_means import steady_state
from simout.stats.steady.long_memory import memory_exponent


def variance_of_fractional_mean(d, n):
    """From Hosking's autocorrelations of fractionally integrated noise."""
    lags = np.arange(1, n)
    return (1 + 2 * (1 - lags / n) @ np.cumprod((lags - 1 + d) / (lags - d))) / n


def test_the_benchmark_draws_the_autocorrelations_of_fractional_noise():
    d = 0.3
    draws = [fractional(d).draw(3, seed) for seed in range(3_000)]
    expected = linalg.toeplitz([1, d / (1 - d), d * (1 + d) / ((1 - d) * (2 - d))])
    assert np.cov(draws, rowvar=False) == pytest.approx(expected, abs=0.07)


@pytest.mark.parametrize("d", [0.15, 0.3])
def test_long_memory_gets_its_exponent_and_its_standard_error(trace_of, d):
    draws = [fractional(d).draw(10_000, seed) for seed in range(30)]
    assert np.median([memory_exponent(draw) for draw in draws]) == pytest.approx(d, abs=0.04)
    errors = [steady_state(trace_of(draw), 0.95).interval.stderr for draw in draws]
    assert 0.8 < np.median(errors) / variance_of_fractional_mean(d, 10_000) ** 0.5 < 1.35


@pytest.mark.parametrize("model", [AR1(0), AR1(0.5), AR1(0.99), Queue(0.8)])
def test_short_memory_is_seldom_taken_for_long(simulate, model):
    exponents = [memory_exponent(simulate(model, 10_000, seed)) for seed in range(30)]
    assert np.mean(np.array(exponents) > 0.075) <= 0.1
