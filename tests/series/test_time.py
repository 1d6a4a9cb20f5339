"""Clocks, warm-ups in their units, and time averages."""

import numpy as np
import pytest
from scipy import stats

import simout
from simout import InputError

# The value at the tied stamp 3 that counts is the last one.
PATH = {"t": [0.0, 1, 3, 3, 7, 10], "q": [2.0, 0, 9, 1, 4, 6]}


def average(data, **options):
    return simout.ci(data, column="q", time="t", time_weighted=True, **options)[0].estimate


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 18 / 10),
        ({"end_time": 12}, 30 / 12),
        ({"warmup": 1}, 16 / 9),
        ({"warmup_time": 5}, 14 / 5),
        ({"warmup_time": 3}, 16 / 7),
        ({"warmup_time": 11, "end_time": 12}, 6),
        ({"at": 1}, 6 / 10),
    ],
)
def test_time_average(options, expected):
    assert average(PATH, **options) == pytest.approx(expected)
    rows = [{name: values[i : i + 1] for name, values in PATH.items()} for i in range(6)]
    assert average(rows, concat=True, **options) == pytest.approx(expected)


def test_a_value_holds_through_a_missing_one():
    assert average({"t": [0.0, 1, 3, 4], "q": [2, np.nan, 6, 0]}) == pytest.approx(3)


@pytest.mark.parametrize("form", ["2024-03-01T08:00:{:02.0f}", "00:00:{:02.0f}"])
def test_timestamps_and_durations(table, form):
    path = table(t=[form.format(t) for t in PATH["t"]], q=PATH["q"])
    assert average(path) == pytest.approx(1.8)
    assert average(path, warmup_time=5) == pytest.approx(2.8)
    assert average(path, warmup_time=form.format(5), end_time=form.format(12)) == pytest.approx(
        26 / 7
    )


def test_time_that_runs_backwards_suggests_run(table):
    path = table(r="aaabbb", t=[0, 1, 4, 0, 2, 3], q=[1, 2, 3, 4, 1, 6])
    with pytest.raises(InputError, match=r"line 5.*backwards, from 4 to 0.*`run`"):
        average(path)
    assert average(path, run="r") == pytest.approx((7 / 4 + 3) / 2)


def test_an_end_before_the_last_record_is_refused():
    with pytest.raises(InputError, match="before the last record"):
        average(PATH, end_time=8)


def test_a_warmup_time_without_weights():
    [result] = simout.ci(PATH, time="t", warmup_time=3)
    assert (result.estimate, result.warmup) == (5, 2)


@pytest.fixture
def steps(rng):
    """A step function, and its value in each unit of time."""
    values, ticks = rng.poisson(3, 50_000).astype(float), rng.integers(0, 6, 50_000)
    values[:400] += 40
    ticks[-2] += -ticks[:-1].sum() % 10
    data = {"t": np.cumsum(ticks) - ticks, "q": values}
    return data, np.repeat(values[:-1], ticks[:-1])


def test_batches_of_equal_time(steps):
    data, unrolled = steps
    [result] = simout.batchmeans(data, time="t", time_weighted=True, batches=10, warmup_time=2000)
    means = unrolled[2000:].reshape(10, -1).mean(axis=1)
    assert (result.estimate, result.stderr) == pytest.approx((means.mean(), stats.sem(means)))


def test_every_command_finds_the_same_cut_in_time(steps):
    data, unrolled = steps
    options = {"time": "t", "time_weighted": True}
    cut = simout.warmup(data, **options)[0].warmup_time
    assert data["t"][400] - 8 <= cut < 3 * data["t"][400]
    expected = pytest.approx(unrolled[int(cut) :].mean())
    assert simout.batchmeans(data, **options)[0].estimate == expected
    assert simout.ci(data, warmup="auto", **options)[0].estimate == expected
    assert simout.nmin(data, steady_state=True, rel_error=0.01, **options)[0].estimate == expected
    assert simout.autocorr(data, warmup="auto", **options)[0].estimate == expected
    assert simout.describe(data, warmup="auto", **options)[0].time_average == expected


def test_quantiles_of_time(steps):
    data, unrolled = steps
    found = [
        r.estimate for r in simout.quantile(data, time="t", time_weighted=True, p=[0.5, 0.995])
    ]
    assert found == np.quantile(unrolled, [0.5, 0.995], method="inverted_cdf").tolist()


# Closed from 100 to 400. Busy: both servers for 37, and one for 23, of the 200 that it is open.
SHIFT = {
    "t": [0, 63, 100, 250, 400, 477, 500],
    "busy": [0, 2, 0, 0, 0, 1, 0],
    "capacity": [2, 2, 0, 0, 2, 2, 2],
}


@pytest.mark.parametrize("where", ["capacity>0", "capacity!=0", "capacity=2"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 48.5 / 200),
        ({"end_time": 600}, 48.5 / 300),
        ({"warmup": 2}, 11.5 / 100),
        ({"warmup_time": 80}, 31.5 / 120),
        ({"warmup_time": 200}, 11.5 / 100),
    ],
)
def test_a_filter_on_the_state_leaves_out_its_time(where, options, expected):
    found = average(SHIFT, let="q=busy/capacity", where=where, **options)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("where", ["resource=bed", "id=1", "id!=2"])
def test_a_filter_that_picks_a_series_keeps_all_the_time(where):
    log = {"t": [0, 0, 2, 6, 7, 10], "q": [4, 9, 9, 1, 9, 0], "id": [1, 2, 2, 1, 2, 1]}
    log["resource"] = ["bed" if number == 1 else "desk" for number in log["id"]]
    assert average(log, where=where) == pytest.approx((4 * 6 + 1 * 4) / 10)
    # With a filter on the state as well, only the series' own rows interrupt it.
    assert average(log, where=[where, "q>1"]) == 4
    assert "pick one series" in " ".join(
        simout.describe(log, column="q", time="t", time_weighted=True, where=where).notes
    )


def test_a_filter_that_picks_a_run_changes_nothing_in_it():
    log = {"t": PATH["t"] * 2, "q": PATH["q"] * 2, "load": [1] * 6 + [2] * 6}
    for where in ("load<2", "load>1"):
        assert average(log, where=where, run="load") == pytest.approx(18 / 10)
        assert average(log, where=where, end_time=10) == pytest.approx(18 / 10)


def test_the_last_value_holds_no_longer_than_the_filter_on_the_clock():
    assert average(PATH, where="t<=8", end_time=12) == pytest.approx(10 / 8)


@pytest.mark.parametrize("rows", [7, 5000])
def test_interruptions_agree_with_a_direct_sum_in_any_chunks(rng, monkeypatch, rows):
    monkeypatch.setattr("simout.readers.memory.CHUNK_ROWS", rows)
    times, runs = rng.exponential(size=600).cumsum(), rng.integers(0, 3, 600)
    values, is_open = rng.normal(size=600), rng.integers(0, 2, 600)
    log = {"t": times, "q": values, "open": is_open, "run": runs}
    own = (runs == run for run in range(3))
    means = [np.average(values[k][:-1], weights=np.diff(times[k]) * is_open[k][:-1]) for k in own]
    assert average(log, run="run", where="open>0") == pytest.approx(np.mean(means))
