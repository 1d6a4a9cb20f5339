"""The intervals for one correlated run, against formulas and known variances."""

import math

import numpy as np
import pytest
from scipy import signal, stats

from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.steady.batch_means import inflation, length_factor, steady_state
from simout.stats.steady.batches import batch_deviations, lag1, variance_of_mean
from simout.stats.steady.overlapping import overlapping
from simout.stats.steady.quantile import quantile_levels
from simout.stats.steady.spectral import spectral

METHODS = (steady_state, overlapping, spectral)


def test_equal_batches_give_the_textbook_variance(simulate):
    values = simulate(AR1(), 1_200)
    means = values.reshape(12, 100).mean(axis=1)
    assert variance_of_mean(batch_deviations(values, 12)) == pytest.approx(stats.sem(means) ** 2)


def test_unequal_batches_leave_the_variance_unbiased():
    samples = np.random.default_rng(0).standard_normal((3_000, 35))
    variances = [variance_of_mean(batch_deviations(sample, 24)) for sample in samples]
    assert np.mean(variances) == pytest.approx(1 / 35, rel=0.02)


def test_lag1_is_one_less_half_of_durbin_and_watson(simulate):
    stattools = pytest.importorskip("statsmodels.stats.stattools")
    deviations = batch_deviations(simulate(AR1(), 500), 50)
    assert lag1(deviations) == pytest.approx(1 - stattools.durbin_watson(deviations) / 2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("phi", [-0.7, 0.0, 0.9])
def test_the_standard_error_is_that_of_the_process(trace_of, simulate, method, phi):
    states = [method(trace_of(simulate(AR1(phi), 30_000, seed)), 0.95) for seed in range(40)]
    truth = 1 / (1 - phi) / math.sqrt(30_000)
    assert 0.93 < np.mean([state.interval.stderr for state in states]) / truth < 1.17


def test_a_short_independent_series_is_reliable_and_near_the_t_interval(trace_of):
    samples = np.random.default_rng(0).standard_normal((200, 300))
    states = [steady_state(trace_of(sample), 0.95) for sample in samples]
    widths = np.array([state.interval.half_width for state in states])
    assert np.mean([not state.problems for state in states]) > 0.97
    assert 1 < np.median(widths / stats.sem(samples, axis=1)) / stats.t.ppf(0.975, 299) < 1.15


def test_skew_lengthens_its_own_side_only(trace_of, simulate):
    state = steady_state(trace_of(simulate(Queue(0.8), 20_000)), 0.9)
    interval = state.interval
    assert interval.below == pytest.approx(stats.t.ppf(0.95, state.df) * interval.stderr)
    assert interval.above > 1.2 * interval.below
    assert state.batches * state.batch_size == pytest.approx(20_000)


@pytest.mark.parametrize("method", METHODS)
def test_problems_are_named(trace_of, simulate, method):
    white = simulate(AR1(0), 20_000, seed=1)

    def problems(values):
        return method(trace_of(values), 0.95).problems

    assert problems(white) == ()
    assert problems(np.full(500, 0.1)) == ("constant",)
    assert problems(white[:10]) == ("too-short",)
    assert problems(1.0 * (white > 3.5)) == ("too-short",)
    assert "too-short" in problems(simulate(Queue(0.95), 2_000))
    assert "nonstationary" in problems(white + np.linspace(0, 0.3, 20_000))
    assert "correlated" in problems(white + 0.15 * np.cos(np.linspace(0, 6 * np.pi, 20_000)))


def test_the_advised_growth_usually_makes_a_run_reliable(trace_of, simulate):
    enough = []
    for seed in range(30):
        short = steady_state(trace_of(simulate(Queue(0.8), 2_000, seed)), 0.95)
        if short.problems:
            longer = simulate(Queue(0.8), round(2_000 * short.growth), seed)
            enough.append(not steady_state(trace_of(longer), 0.95).problems)
    assert np.mean(enough) > 0.6


@pytest.mark.parametrize("model", [Queue(0.8), AR1(0.99)])
def test_length_factor_foresees_the_width_of_a_longer_run(trace_of, simulate, model):
    factors = []
    for seed in range(40):
        values = simulate(model, 100_000, seed)
        short, long = (steady_state(trace_of(values[:n]), 0.95) for n in (10_000, 100_000))
        factors.append(length_factor(short, long.interval.half_width))
    assert 10 / 2 < np.median(factors) < 10 * 2
    assert length_factor(short, short.interval.half_width) == pytest.approx(1)
    assert length_factor(short, 0) == math.inf


def test_overlapping_with_a_size_is_the_textbook_interval(trace_of, simulate):
    n, m = 3_000, 100
    values = simulate(AR1(0.5), n)
    means = np.array([values[i : i + m].mean() for i in range(n - m + 1)])
    stderr = math.sqrt(m * ((means - values.mean()) ** 2).sum() / ((n - m + 1) * (n - m)))
    state = overlapping(trace_of(values), 0.95, m)
    half_width = stats.t.ppf(0.975, 1.5 * (n / m - 1)) * stderr
    assert (state.interval.below, state.interval.above) == pytest.approx((half_width, half_width))
    assert (state.batch_size, state.problems) == (m, ())
    assert overlapping(trace_of(values), 0.95, 2).problems == ("correlated",)


def test_spectral_averages_the_lowest_ordinates(trace_of, simulate):
    values = simulate(AR1(0.5), 3_001)
    state = spectral(trace_of(values), 0.95)
    density = signal.periodogram(values, return_onesided=False)[1][1 : int(state.df) // 2 + 1]
    assert state.interval.stderr**2 == pytest.approx(density.mean() / 3_001 * inflation(values))


def test_quantile_levels_of_independent_values_are_near_the_binomial_ones(trace_of, simulate):
    widths = []
    for seed in range(30):
        values = simulate(AR1(0), 10_000, seed)
        low, high, _ = quantile_levels(
            trace_of(1.0 * (values <= np.quantile(values, 0.9))), 0.9, 0.95
        )
        widths.append(high - low)
    assert 1 < np.mean(widths) / (2 * 1.96 * math.sqrt(0.9 * 0.1 / 10_000)) < 1.2


def test_a_median_at_the_edge_of_the_top_atom_reaches_the_value_below(trace_of):
    values = np.random.default_rng(0).permutation(np.repeat([0.0, 1.0], [4_980, 5_020]))
    at_most, under = trace_of(1.0 * (values <= 1)), trace_of(1.0 * (values < 1))
    low, _, state = quantile_levels(at_most, 0.5, 0.95, strict=under)
    assert low < 0.498
    assert not state.problems


def test_a_quantile_beyond_few_excursions_is_unreliable(trace_of, simulate):
    waits = simulate(Queue(0.8), 20_000)
    indicator = trace_of(1.0 * (waits <= np.quantile(waits, 0.99)))
    assert "too-short" in quantile_levels(indicator, 0.99, 0.95)[2].problems
