"""Every command uses the same part of each run, and reports the same counts."""

import numpy as np
import pytest

import simout

PERIOD = 24


def codes(result):
    return {warning.code for warning in result.warnings}


def wave(times):
    """Its mean over whole periods is 10, and over the first half of one 12.5."""
    return 10 + 4 * np.sin(2 * np.pi * np.asarray(times) / PERIOD)


def study(rng, lengths, systems=1):
    steps = np.concatenate([np.arange(length) for length in lengths] * systems)
    return {
        "system": np.repeat(np.arange(systems), sum(lengths)),
        "run": np.tile(np.repeat(np.arange(len(lengths)), lengths), systems),
        "t": steps,
        "x": wave(steps) + rng.normal(0, 0.1, len(steps)),
    }


def whole_periods(data, system=0, warmup=0):
    own = data["system"] == system
    runs = [data["x"][own & (data["run"] == run)][warmup:] for run in np.unique(data["run"])]
    return [run[len(run) % PERIOD :] for run in runs]


OPTIONS = {"column": "x", "run": "run", "period": PERIOD}


@pytest.mark.parametrize("warmup", [None, 5])
@pytest.mark.parametrize("lengths", [[36] * 6, [36, 60, 48, 71, 40, 85]])
def test_replications_are_cut_to_whole_periods(rng, lengths, warmup):
    data, options = study(rng, lengths), {**OPTIONS, "warmup": warmup}
    runs = whole_periods(data, warmup=warmup or 0)
    mean = pytest.approx(np.mean([run.mean() for run in runs]))
    report = simout.ci(data, above=10.3, **options)
    assert (report.verdict, report[0].estimate, report[0].period) == ("fail", mean, PERIOD)
    assert (report[0].warmup, report[0].observations) == (warmup or 0, sum(map(len, runs)))
    assert simout.nmin(data, abs_error=0.1, **options)[0].estimate == mean
    assert simout.jackknife(data, **options)[0].estimate == mean
    assert simout.report(data, **{**options, "warmup": warmup or 0}).answer[0].estimate == mean
    [median] = simout.quantile(data, p=0.5, **options)
    assert median.estimate == pytest.approx(np.median(np.concatenate(runs)))


@pytest.mark.parametrize("lengths", [[36] * 6, [60]])
def test_systems_are_compared_over_whole_periods(rng, lengths):
    data = study(rng, lengths, systems=2)
    old, new = (np.mean([run.mean() for run in whole_periods(data, system)]) for system in (0, 1))
    [effect] = simout.effects(data, factor="system", **OPTIONS)
    assert (effect.estimate, effect.mean) == pytest.approx((new - old, (new + old) / 2))
    if len(lengths) > 1:
        [change] = simout.compare(data, by="system", **OPTIONS)
        assert (change.baseline_mean, change.system_mean) == pytest.approx((old, new))


def test_a_time_average_is_cut_to_whole_periods_of_the_clock(rng):
    data = study(rng, [36] * 6)
    data["t"] = data["t"] * 10.0
    options = {**OPTIONS, "period": 10 * PERIOD, "time": "t"}
    mean = pytest.approx(np.mean(whole_periods(data)))
    [average] = simout.ci(data, time_weighted=True, end_time=360, **options)
    assert (average.estimate, average.unused) == (mean, 120)
    [sampled] = simout.ci(data, **options)
    assert (sampled.estimate, sampled.unused) == (mean, 12)


@pytest.mark.parametrize(("end", "start"), [(36, 12), (48, 0)])
def test_uneven_events_are_cut_to_whole_periods(rng, end, start):
    times = np.sort(rng.uniform(0, end, (6, 300)))
    data = {"run": np.repeat(np.arange(6), 300), "t": times.ravel(), "x": wave(times.ravel())}
    mean = np.mean([wave(own[own > start]).mean() for own in times])
    [result] = simout.ci(data, time="t", end_time=end, **OPTIONS)
    assert result.estimate == pytest.approx(mean)
    # Without its end, a run is taken to stop at its last event.
    assert simout.ci(data, time="t", **OPTIONS)[0].estimate == pytest.approx(mean, abs=0.05)


def test_runs_shorter_than_the_period_pass_no_gate(rng):
    report = simout.ci(study(rng, [12] * 6), above=10.3, **OPTIONS)
    assert (report.verdict, codes(report[0])) == ("undecided", {"too-short"})


def test_a_total_is_that_of_the_whole_run_unless_it_says_otherwise(rng):
    data = study(rng, [36] * 6)
    [alone] = simout.ci(data, stat="sum", **OPTIONS)
    assert alone.estimate == pytest.approx(data["x"].sum() / 6)
    mean, beside = simout.ci(data, stat=["mean", "sum"], **OPTIONS)
    assert beside.estimate == pytest.approx(mean.estimate * PERIOD)
    assert codes(beside) - codes(mean) == {"partial-period"}


@pytest.mark.parametrize("runs", [1, 4])
def test_all_commands_report_the_same_counts(rng, runs):
    data, options = study(rng, [971] * runs), {**OPTIONS, "warmup": 100}
    for result in (*simout.ci(data, **options), *simout.quantile(data, p=0.9, **options)):
        assert (result.warmup, result.unused, result.observations) == (100, 7, 864 * runs)
    batched = simout.batchmeans(data, **options)[0]
    assert (batched.warmup, batched.unused, batched.n) == (100, 7, 864)
    assert simout.nmin(data, abs_error=0.1, steady_state=True, **options)[0].warmup == 100
    assert simout.jackknife(data, **options)[0].warmup == 100


def days(rng, systems=1):
    """Each day starts empty: its first 60 callers wait little, and the other 140 about 10."""
    count = 12 * systems
    level = np.tile(np.where(np.arange(200) < 60, 1.0, 10.0), count)
    return {
        "system": np.repeat(np.arange(systems), 12 * 200),
        "run": np.tile(np.repeat(np.arange(12), 200), systems),
        "x": level + rng.normal(0, 1, 200 * count),
    }


def headline(overview):
    page = simout.to_html(overview)
    return page[page.index('<section id="summary"') : page.index("</section>")]


def test_a_report_that_cuts_says_so_and_gives_the_whole_runs(rng):
    data, options = days(rng), {"column": "x", "run": "run"}
    overview = simout.report(data, below=20, **options)
    assert overview.answer[0].estimate == pytest.approx(10, abs=0.1)
    assert overview.without_warmup_cut.answer[0].estimate == pytest.approx(data["x"].mean())
    assert "was cut as a warm-up of 60 observations" in headline(overview)
    assert f"whole runs: {data['x'].mean():.3f}" in headline(overview)
    assert (overview.answer.verdict, codes(overview.answer[0])) == ("pass", set())
    for asked in (0, 60, "auto"):
        assert simout.report(data, warmup=asked, **options).without_warmup_cut is None


def test_a_report_warns_where_its_cut_decides_the_verdict(rng):
    data, options = days(rng), {"column": "x", "run": "run", "below": 9}
    overview = simout.report(data, **options)
    [warning] = overview.answer[0].warnings
    assert (overview.answer.verdict, simout.ci(data, **options).verdict) == ("fail", "pass")
    assert warning.code == "warmup-decides"
    assert "--warmup 0" in warning.message
    assert "over the whole runs" in headline(overview)


def test_a_report_warns_where_its_cut_hides_a_difference(rng):
    data = days(rng, systems=2)
    data["x"][(data["system"] == 1) & (data["x"] < 5)] += 3
    answer = simout.report(data, column="x", run="run", by="system", below="5%").answer
    assert (answer.verdict, codes(answer[0])) == ("pass", {"warmup-decides"})


@pytest.mark.parametrize("warmup", [0, 60, "auto"])
@pytest.mark.parametrize("stat", ["mean", "p90"])
def test_a_report_agrees_with_ci_and_compare_under_the_same_warm_up(rng, warmup, stat):
    data = days(rng, systems=2)
    options = {"column": "x", "run": "run", "by": "system", "warmup": warmup, "stat": stat}
    overview = simout.report(data, **options)
    for own, other in ((overview.ci, simout.ci), (overview.compare, simout.compare)):
        for found, expected in zip(own, other(data, **options), strict=True):
            assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper))
            assert codes(found) == codes(expected)
