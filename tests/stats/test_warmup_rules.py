"""MSER-5 against its definition, and the guards that the automatic warm-up adds."""

import numpy as np
import pytest

import simout
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.steady.mser import Cut, mser
from simout.stats.steady.warmup import find_warmup

SEEDS = range(40)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.mark.parametrize(("n", "width"), [(12, 1), (503, 5), (4_000, 5), (50_000, 5)])
def test_mser_is_the_minimum_of_its_definition(trace_of, n, width):
    values = noise(n) + 8 * np.exp(-np.arange(n) * 30 / n)
    means = values[: n // width * width].reshape(-1, width).mean(axis=1)
    scores = [means[d:].var() / (len(means) - d) for d in range(len(means) // 2 + 1)]
    trace = trace_of(values)
    assert mser(trace).cells * trace.size == np.argmin(scores) * width


def test_mser_loses_no_digits_to_a_huge_transient(trace_of):
    values = noise(5_000)
    values[:100] += 1e12
    assert 100 <= mser(trace_of(values)).cells < 200


@pytest.mark.parametrize("rule", [mser, find_warmup])
def test_degenerate_series(trace_of, rule):
    assert rule(trace_of(np.full(100, 0.1))) == Cut(0, settled=True)
    assert rule(trace_of(np.r_[np.arange(20.0), np.full(80, 30.1)])) == Cut(20, settled=True)
    assert rule(trace_of(np.arange(100.0))) == Cut(50, settled=False)


@pytest.mark.parametrize(
    "transient",
    [
        lambda i: 10.0 * (i < 700),
        lambda i: -10 * np.maximum(1 - i / 400, 0),
        lambda i: 20 * np.exp(-i / 30),
        lambda i: 20 * np.exp(-i / 100) * np.sin(i / 15),
    ],
    ids=["step", "ramp", "decay", "damped oscillation"],
)
def test_a_plain_transient_gets_the_textbook_cut(trace_of, transient):
    traces = [trace_of(noise(2_000, seed) + transient(np.arange(2_000))) for seed in SEEDS]
    cuts = [(find_warmup(trace), mser(trace)) for trace in traces]
    assert np.mean([found == textbook for found, textbook in cuts]) > 0.6
    assert np.mean([found.settled and found.cells >= plain.cells for found, plain in cuts]) > 0.9


def test_an_early_busy_period_is_kept(trace_of, simulate):
    traces = [trace_of(simulate(Queue(0.9), 20_000, seed)) for seed in SEEDS]
    fooled = [trace for trace in traces if mser(trace).cells > 500]
    assert len(fooled) > 5
    assert sum(find_warmup(trace).cells > 0 for trace in fooled) <= 1


def test_a_backlog_is_cut_about_where_it_has_drained(trace_of, simulate):
    runs = (simulate(Queue(0.8, backlog=113), 20_000, seed) for seed in SEEDS)
    drained = 113 / (1 / 0.8 - 1)
    cuts = [find_warmup(trace_of(run)).cells for run in runs]
    assert np.median(cuts) == pytest.approx(drained, rel=0.25)


def test_a_bias_under_the_noise_is_cut_until_it_is_harmless(trace_of):
    bias = np.exp(-np.arange(20_000) / 500)
    trace = trace_of(noise(20_000) + bias)
    stderr = 1 / np.sqrt(20_000)
    assert bias[find_warmup(trace).cells :].mean() < stderr < bias[mser(trace).cells :].mean()


def test_rare_events_in_the_first_half_are_not_a_transient(trace_of):
    events = np.zeros(10_000)
    events[[700, 1_500, 3_000]] = 1
    assert find_warmup(trace_of(events)).cells == 0


@pytest.mark.parametrize(
    ("model", "settles"),
    [(AR1(1), False), (Queue(1.05), False), (AR1(0.9), True), (Queue(0.8), True)],
)
def test_settling(trace_of, simulate, model, settles):
    cuts = [find_warmup(trace_of(simulate(model, 20_000, seed))) for seed in SEEDS]
    assert np.mean([cut.settled == settles for cut in cuts]) >= 0.925


def test_the_tail_of_a_plain_transient_is_cut_and_not_called_a_drift(trace_of, simulate):
    def average(seed):
        runs = [simulate(Queue(0.8, backlog=50), 2_000, 10 * seed + run) for run in range(10)]
        return np.mean(runs, axis=0)

    assert np.mean([find_warmup(trace_of(average(seed))).settled for seed in SEEDS]) >= 0.95


@pytest.mark.parametrize(
    ("bias", "settles"),
    [
        (lambda i: 8 / np.sqrt(i), False),
        (lambda i: -8 / np.sqrt(i + 20), False),
        (lambda i: 8 * np.exp(-i / 200), True),
        (lambda i: 30 * np.exp(-i / 20) + 3 * np.exp(-i / 300), True),
        (lambda i: 100 / i**2, True),
    ],
    ids=["root", "shifted root", "exponential", "two exponentials", "inverse square"],
)
def test_a_bias_that_outlasts_every_cut_is_not_settled(trace_of, bias, settles):
    index = np.arange(1.0, 20_001)
    cuts = [find_warmup(trace_of(noise(20_000, seed) + bias(index))) for seed in SEEDS]
    assert np.mean([cut.settled == settles for cut in cuts]) >= 0.85


@pytest.mark.parametrize("n", [20, 40, 100])
def test_independent_values_seldom_lose_a_warmup(n):
    samples = np.random.default_rng(n).exponential(size=(n, 200))
    report = simout.warmup({f"x{index}": values for index, values in enumerate(samples.T)})
    assert len(report) == 200
    assert sum(bool(result.warmup) for result in report) <= 10


def test_an_enormous_first_value_is_still_cut():
    values = [500, *np.random.default_rng(1).normal(10, 1, 39)]
    assert 1 <= simout.warmup(values)[0].warmup <= 5


def test_a_short_series_settles_on_a_plateau_and_not_on_a_ramp():
    [plateau] = simout.warmup([1, 3, 5, 7, 8.5, 9.4, 10.1, 9.9, 10, 10.2, 9.8, 10])
    assert (plateau.warmup, plateau.settled) == (6, True)
    assert not simout.warmup([1.1, 2, 2.9, 4.2, 5, 6.1, 6.8, 8, 9.1, 10, 10.9, 12.2])[0].settled
