"""Cycles: finding the period, and cutting and batching in whole periods."""

import math

import numpy as np
import pytest
from scipy import signal, stats

import simout
from benchmarks.coverage.cycles import daily_queue
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.steady.averaging import average_trace
from simout.stats.steady.batch_means import steady_state
from simout.stats.steady.overlapping import overlapping
from simout.stats.steady.period_search import find_period
from simout.stats.steady.quantile import quantile_levels
from simout.stats.steady.spectral import spectral
from simout.stats.steady.warmup import find_warmup

METHODS = (steady_state, overlapping, spectral)

SHAPES = {
    "sine": lambda angle: 3 * np.sin(angle),
    "square": lambda angle: 3 * signal.square(angle, 0.3),
    "spike": lambda angle: 10 * signal.square(angle - 2, 0.05),
    "two peaks": lambda angle: 3 * np.cos(2 * angle) + 2 * np.sin(angle),
    "sawtooth": lambda angle: 4 * signal.sawtooth(angle),
}


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def cyclic(period, days, shape="sine", seed=0):
    n = round(period * days)
    return SHAPES[shape]((np.arange(n) + 0.5) * math.tau / period) + noise(n, seed)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("period", "days"), [(24, 14), (100.3, 9.5), (1447, 20.4), (24, 800)])
def test_the_period_of_any_shape_is_found(trace_of, shape, period, days):
    values = cyclic(period, days, shape)
    values += 20 * np.exp(-np.arange(len(values)) * 3 / period)
    assert find_period(trace_of(values)) == pytest.approx(period, rel=0.003)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_period_of_a_few_cells_is_found_or_a_multiple_of_it(trace_of, shape):
    assert find_period(trace_of(cyclic(24, 1_000, shape))) in (24, 120)


def test_a_period_is_as_round_as_the_data_allow(trace_of):
    assert find_period(trace_of(cyclic(1440, 14.4))) == 1440
    assert find_period(trace_of(cyclic(1437, 14))) == 1437


@pytest.mark.parametrize("model", [AR1(0), AR1(0.999), AR1(1), Queue(0.95)])
def test_series_without_a_cycle_have_no_period(trace_of, simulate, model):
    found = [find_period(trace_of(simulate(model, 3_000, seed))) for seed in range(50)]
    assert found.count(None) >= 49


def test_a_damped_swing_is_no_cycle(trace_of):
    draws = (signal.lfilter([1], [1, -1.95, 0.96], noise(5_000, seed)) for seed in range(50))
    assert [find_period(trace_of(draw)) for draw in draws].count(None) >= 49


def test_batches_are_the_last_whole_periods(trace_of):
    values = cyclic(50, 12.4, "square")
    days = values[20:].reshape(12, 50).mean(axis=1)
    trace = trace_of(values)
    state = steady_state(trace, 0.95, 50)
    assert trace.frame.value(state.interval.estimate) == pytest.approx(days.mean())
    assert (state.period, state.unused, state.batches, state.batch_size) == (50, 20, 12, 50)
    assert 1 - 1e-9 < state.interval.stderr / stats.sem(days) < 1.3
    assert (state.problems, state.periods_needed) == ((), None)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("period", [96, 100.5, 1_503])
def test_the_standard_error_is_that_of_the_noise(trace_of, method, period):
    traces = [trace_of(cyclic(period, 14.3, "sawtooth", seed)) for seed in range(20)]
    errors = [method(trace, 0.95, period=period).interval.stderr for trace in traces]
    assert 0.85 < np.mean(errors) * math.sqrt(14 * period) < 1.25


@pytest.mark.parametrize("given", [None, 96])
def test_the_cut_takes_the_transient_and_leaves_whole_periods(trace_of, given):
    values = cyclic(96, 14.5, "spike")
    values[:150] += 8
    cut = find_warmup(trace_of(values), given)
    assert (cut.cells, cut.settled, cut.period) == (48 + 2 * 96, True, 96)


def test_the_average_of_runs_is_cut_to_whole_periods(trace_of):
    cut = find_warmup(average_trace([trace_of(cyclic(24, 7.5, seed=seed)) for seed in range(20)]))
    assert (180 - cut.cells) % 24 == 0


def test_a_queue_that_empties_at_night_is_found_and_reliable(trace_of):
    queue, reliable = daily_queue(0.7, 0.5, 96), []
    for seed in range(20):
        trace = trace_of(queue.draw(96 * 14, seed))
        cut = find_warmup(trace)
        state = steady_state(trace.after(cut.cells), 0.95, cut.period)
        reliable.append(cut.period == pytest.approx(96, rel=0.03) and not state.problems)
    assert np.mean(reliable) >= 0.8


def test_a_period_does_not_excuse_a_queue_that_never_rests(trace_of, simulate):
    traces = (trace_of(simulate(Queue(0.9), 2_016, seed)) for seed in range(20))
    assert all(steady_state(trace, 0.95, 144).problems for trace in traces)


def test_a_trend_under_a_cycle_does_not_settle(trace_of):
    assert not find_warmup(trace_of(cyclic(96, 14) + np.linspace(0, 2, 96 * 14))).settled


def test_a_time_average_has_its_period_in_time(trace_of):
    durations = np.random.default_rng(1).exponential(0.01, 35_000)
    ends = np.cumsum(durations)
    values = 3 * np.sin((ends - durations / 2) * math.tau / 24) + noise(len(ends))
    trace = trace_of(values, durations)
    cut = find_warmup(trace)
    state = steady_state(trace.after(cut.cells), 0.95, cut.period)
    assert (cut.period, state.unused, state.problems) == (24, 0, ())
    assert state.batch_size == pytest.approx(24, rel=1e-3)
    # A mean weighted by exponential durations has twice the variance of a plain one.
    assert abs(trace.frame.value(state.interval.estimate)) < 3 * math.sqrt(2 / 35_000)


@pytest.mark.parametrize("days", [0.5, 1.5, 3, 7.9])
def test_too_few_periods_are_too_short_and_say_how_many_it_takes(trace_of, days):
    state = steady_state(
        trace_of(0.01 * cyclic(480, days) + noise(round(480 * days), 1)), 0.95, 480
    )
    assert (state.problems, state.periods_needed) == (("too-short",), 8)


def test_a_cycle_without_noise_has_no_error_to_estimate(trace_of):
    trace = trace_of(np.arange(700) % 7 / 10)
    assert steady_state(trace, 0.95, find_period(trace)).problems == ("constant",)


def test_a_quantile_allows_for_the_cycle(trace_of):
    values = cyclic(480, 14)
    indicator = trace_of(1.0 * (values <= np.median(values)))
    low, high, state = quantile_levels(indicator, 0.5, 0.95, period=480)
    # The indicator is uncertain only near the crossings, so it does better than a coin.
    assert high - low < 2 * 1.96 * math.sqrt(0.25 / len(values))
    assert not state.problems


@pytest.mark.parametrize("options", [{}, {"period": 480}, {"warmup": 0}])
def test_a_cycle_does_not_keep_a_run_from_stopping(options):
    report = simout.batchmeans(cyclic(480, 30), sequential=True, abs_error=0.05, **options)
    assert (report.stopped, report[0].n < 14 * 480) == ("target", True)
