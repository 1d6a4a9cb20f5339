"""Daily cycles and running totals, through the commands."""

import numpy as np
import pytest
from scipy import stats

import simout

DAY = 96


def codes(result):
    return {warning.code for warning in result.warnings}


def days(rng, count):
    steps = np.arange(round(count * DAY))
    return 10 + 4 * np.sin(steps * 2 * np.pi / DAY) + rng.normal(size=len(steps))


def clinic(rng, count=14):
    """Patients come from 8 to 16 o'clock, most of them at noon, when they also wait longest."""
    minutes = np.concatenate(
        [1440 * day + 480 + 480 * rng.beta(2, 2, rng.poisson(120)) for day in range(count)]
    )
    minutes.sort()
    return {"arrival": minutes, "wait": rng.exponential(40 - np.abs(minutes % 1440 - 720) / 8)}


# The mean distance of a beta(2, 2) from its middle is 3/16.
CLINIC_WAIT = 40 - 480 * 3 / 16 / 8


@pytest.mark.parametrize(
    "options", [{}, {"period": DAY}, {"period": DAY, "warmup": 0}, {"warmup": 0}]
)
def test_one_run_is_batched_in_whole_periods(rng, options):
    x = days(rng, 14.5)
    [result] = report = simout.batchmeans(x, **options)
    assert (result.period, result.reliable) == (pytest.approx(DAY, rel=0.002), True)
    assert result.warmup + result.unused == pytest.approx(DAY / 2, abs=2)
    assert result.estimate == pytest.approx(x[-result.n :].mean(), abs=0.005)
    assert result.half_width < 1.6 * 1.96 / (14 * DAY) ** 0.5
    assert f"period{'s of' if 'period' in options else ''} {result.period:g}" in report.notes[0]


def test_a_period_counts_on_an_even_clock(rng):
    data = {"minute": 15.0 * np.arange(14 * DAY + 40), "x": days(rng, 14 + 40 / DAY)}
    [result] = simout.batchmeans(data, column="x", time="minute", period=1440)
    assert (result.period, result.warmup, result.batch_size % DAY) == (1440, 40, 0)


@pytest.mark.parametrize("period", [1440, None])
def test_uneven_events_are_batched_by_days_of_the_clock(rng, period):
    data = clinic(rng)
    wait, high, rate = simout.batchmeans(
        data, column="wait", time="arrival", period=period, stat=["mean", "p90", "rate"], per=1440
    )
    assert [r.period for r in (wait, high, rate)] == pytest.approx([1440] * 3, rel=0.01)
    assert wait.estimate == pytest.approx(data["wait"][-wait.n :].mean(), rel=0.005)
    assert wait.stderr == pytest.approx(stats.sem(data["wait"]), rel=0.5)
    assert (wait.lower < CLINIC_WAIT < wait.upper, rate.lower < 120 < rate.upper) == (True, True)
    assert rate.stderr == pytest.approx((120 / 14) ** 0.5, rel=0.5)
    assert [codes(r) for r in (wait, rate)] == [set(), set()]


def test_too_few_periods_say_how_many_are_needed(rng):
    [result] = simout.batchmeans(days(rng, 4), period=DAY)
    assert "periods after the warm-up" in result.warnings[0].message


def test_replications_keep_whole_periods(rng):
    runs = [days(rng, 6.25) for _ in range(10)]
    [result] = simout.ci(runs, warmup="auto")
    assert (result.period, result.warmup % DAY) == pytest.approx((DAY, DAY / 4), abs=1)
    assert (result.estimate, result.warnings) == (
        pytest.approx(np.mean([x[result.warmup :] for x in runs])),
        (),
    )
    assert simout.warmup(runs)[0].warmup == result.warmup
    assert codes(simout.ci(runs, warmup=24)[0]) == set()


def test_replications_of_uneven_events_keep_whole_days(rng):
    [result] = simout.ci(
        [clinic(rng, 6) for _ in range(8)],
        column="wait",
        time="arrival",
        period=1440,
        warmup="auto",
    )
    assert (result.period, result.reliable, result.lower < CLINIC_WAIT < result.upper) == (
        1440,
        True,
        True,
    )


def test_a_paired_difference_with_a_cycle_of_its_own(rng):
    x = days(rng, 14.5)
    [result] = simout.compare(
        [x, 1.1 * x + rng.normal(0, 0.05, len(x))], steady_state=True, paired=True
    )
    assert (result.reliable, result.change) == (True, pytest.approx(0.1, abs=0.001))
    assert result.half_width < 1.6 * 1.96 * np.hypot(0.1, 0.05) / (14 * DAY) ** 0.5


def running(kind, x):
    return np.cumsum(x) / (np.arange(1, len(x) + 1) if kind == "mean" else 1)


@pytest.mark.parametrize("kind", ["sum", "mean"])
def test_running_values_are_named_and_undone(rng, kind):
    x = rng.exponential(size=150_000)
    [plain] = simout.batchmeans(running(kind, x))
    assert any(f"--cumulative {kind}" in warning.message for warning in plain.warnings)
    [found], [wanted] = simout.batchmeans(running(kind, x), cumulative=kind), simout.batchmeans(x)
    assert (found.n, found.lower, found.upper) == pytest.approx(
        (wanted.n, wanted.lower, wanted.upper)
    )
    assert found.warnings == ()


@pytest.mark.parametrize("kind", ["sum", "mean"])
def test_each_run_has_its_own_increments(rng, kind):
    x = rng.exponential(size=(200, 5))
    data = {
        "run": np.tile(np.arange(5), 200),
        "total": np.array([running(kind, own) for own in x.T]).T.ravel(),
    }
    [result] = simout.ci(data, run="run", cumulative=kind, stat="p90", warmup=10)
    assert result.estimate == pytest.approx(np.quantile(x[10:], 0.9, axis=0).mean())
    assert "--stat last" in simout.ci(data, run="run")[0].warnings[0].message
    assert simout.ci(data, run="run", stat="last")[0].warnings == ()


@pytest.mark.parametrize("kind", ["sum", "mean"])
def test_a_running_time_average(rng, kind):
    gaps, levels = rng.exponential(size=400), rng.uniform(size=400)
    times, area = np.cumsum(gaps), np.cumsum(gaps * levels)
    data = {"time": times, "busy": area / (times if kind == "mean" else 1)}
    [result] = simout.batchmeans(
        data, column="busy", cumulative=kind, time_weighted=True, warmup=0, stat="std"
    )
    mean = np.average(levels, weights=gaps)
    assert result.estimate == pytest.approx(np.average((levels - mean) ** 2, weights=gaps) ** 0.5)


def test_a_total_that_does_not_start_from_zero_holds_the_gate(rng):
    total = 5000 + np.cumsum(rng.exponential(size=300))
    assert simout.ci(total, cumulative="sum", below=1e9).verdict == "undecided"
    assert simout.ci(total, cumulative="sum", warmup=1, below=1e9).verdict == "pass"


def test_other_series_are_not_taken_for_running_ones(rng):
    steps = np.arange(1, 5001)
    noise = rng.normal(size=(4, 5000))
    for x in (
        noise[0].cumsum(),
        noise[1] + steps / 100,
        noise[2] + 50 / steps**0.5,
        noise[3] / steps,
        np.exp(-steps / 500),
    ):
        assert "cumulative" not in codes(simout.batchmeans(x)[0])


def test_a_time_average_in_ci_is_that_of_the_whole_run_unless_a_period_is_given(rng):
    levels = np.sin(np.arange(1450) * np.pi / 50) + rng.normal(0, 0.1, 1450)
    data = {"time": np.arange(1450.0), "level": levels}
    [result] = simout.ci(data, time="time", time_weighted=True)
    assert result.estimate == pytest.approx(levels[:-1].mean())
