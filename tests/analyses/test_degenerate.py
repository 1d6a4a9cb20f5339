"""Degenerate data get a warning or a clear error: never a false finding, and never a crash."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import simout

NOISE = np.random.default_rng(1).normal(size=400)
SERIES = {
    "one value": [5.0],
    "two values": [1.0, 2.0],
    "three values": [1.0, 2.0, 4.0],
    "constant": [0.1] * 400,
    "zeros": [0.0] * 400,
    "mean zero": [-1.0, 1.0] * 200,
    "one event": [0.0] * 200 + [1.0] + [0.0] * 199,
    "constant after a start": [9.0] * 5 + [2.0] * 395,
    "mostly missing": [np.nan] * 398 + [1.0, 3.0],
    "huge": NOISE * 4e307,
    "largest": [1.7e308, -1.7e308, 1.6e308, 1.5e308] * 100,
    "tiny": NOISE * 1e-305,
    "subnormal": np.abs(NOISE) * 1e-322,
    "mixed magnitudes": [1e-300, 1e300, 1.0, 0.0] * 100,
}
COMMANDS = [
    *(f"ci -c x --method {method}" for method in ("t", "normal", "chebyshev", "skew", "wilson")),
    "ci -c x --test-mean 0 --rel-error 5% --below 0",
    "ci -c x --run run --warmup auto",
    "ci -c x --at 0 --test-mean 0.5",
    "ci -c x --time t --time-weighted",
    "ci -c x --sequential --rel-error 1%",
    *(
        f"batchmeans -c x --method {m}"
        for m in ("auto", "classic", "overlapping", "spectral", "regenerative")
    ),
    "batchmeans -c x --at 0 --abs-error 1",
    "batchmeans -c x --time t --time-weighted --batches 2",
    *(
        f"warmup -c x --method {m}"
        for m in ("mser", "welch", "range-before", "range-after", "band")
    ),
    "warmup -c x --run run --method variance",
    "autocorr -c x",
    "autocorr -c x --time t --time-weighted --lags 900",
    *(f"runs-test -c x {o}" for o in ("", "--about mean", "--method updown", "--batches 2")),
    *(
        f"compare -c x -c y {o}"
        for o in (
            "--below 1%",
            "--paired",
            "--paired --run run",
            "--steady-state",
            "--steady-state --paired",
            "--steady-state --run run",
        )
    ),
    *(
        f"nmin -c x {o}"
        for o in (
            "--rel-error 1%",
            "--abs-error 1e-3 --steady-state",
            "-c y --paired --rel-error 1%",
        )
    ),
    *(
        f"jackknife {o}"
        for o in ("--ratio x y", "-c x", "-c x --statistic variance", "-c x --statistic cv")
    ),
    "describe -c x -c y --histogram --correlations",
    *(
        f"quantile -c x {o}"
        for o in ("", "--steady-state", "--run run", "--time t --time-weighted")
    ),
    *(
        f"{command} --stat p90 --stat std --stat rate --time t {design}"
        for command, designs in {
            "ci -c x --below 0": (
                "--stat max",
                "--run run --stat sum",
                "--run run --pooled",
                "--time-weighted",
            ),
            "batchmeans -c x": ("", "--batches 4"),
            "compare -c x -c y --below 1%": (
                "--paired",
                "--run run --pooled",
                "--steady-state --paired",
            ),
            "compare -c x -c y --best min": ("--run run --paired --pooled", "--steady-state"),
            "nmin -c x --rel-error 1%": ("--run run",),
            "effects -c x --let half=run%2 --factor half": ("",),
        }.items()
        for design in designs
    ),
    "reduce -c x --likelihood-ratio t",
    "reduce -c x --conditional y",
    "stationarity -c x",
    "stationarity -c x --run run",
]


@pytest.mark.parametrize("name", SERIES)
def test_every_command_answers_or_refuses(cli, tmp_path, name):
    x = np.array(SERIES[name])
    rows, path = np.arange(len(x)), tmp_path / "data.parquet"
    parquet.write_table(pa.table({"t": rows, "run": rows % 4, "x": x, "y": x[::-1]}), path)
    for command in COMMANDS:
        for style in ("json", "table"):
            done = cli(*command.split(), path, "--format", style)
            if done.code == 2:
                assert (done.out, done.err.count("\n")) == ("", 1), command
            elif style == "table":
                assert not {"nan", "inf", "-inf"} & set((done.out + done.err).split()), command
            else:
                for result in done.results:
                    if "lower" in result and None in (result["lower"], result["upper"]):
                        assert result["warnings"], command


def codes(result):
    return {warning.code for warning in result.warnings}


def test_one_value_has_a_mean_and_no_interval():
    [result] = simout.ci([5.0])
    assert (result.estimate, codes(result), result.reliable) == (5, {"too-short"}, False)


def test_constant_data_never_reject():
    [result] = simout.ci([0.1] * 30, test_mean=0)
    assert (result.estimate, result.reject, codes(result)) == (0.1, False, {"constant"})


def test_a_fixed_seed_is_noticed():
    assert codes(simout.ci([NOISE] * 5)[0]) == {"identical-runs"}
    assert "identical-runs" in codes(simout.ci([NOISE, NOISE**2, NOISE, -NOISE])[0])


def test_counts_may_coincide_between_runs(rng):
    assert simout.ci(list(rng.integers(0, 2, (40, 10))))[0].reliable


def test_identical_pairs_are_not_significant_and_pass_a_gate():
    report = simout.compare([NOISE + 9, NOISE + 9], paired=True)
    assert (report[0].significant, codes(report[0])) == (False, {"identical-pairs"})
    assert simout.check(report, below="2%").verdict == "pass"


@pytest.mark.parametrize("paired", [False, True])
def test_a_difference_without_spread_is_not_significant(paired):
    [result] = simout.compare([[1.0] * 9, [1.5] * 9], paired=paired)
    assert (result.estimate, result.significant, result.reliable) == (0.5, False, False)


def test_rounding_is_no_spread():
    [result] = simout.compare([NOISE, NOISE + 0.1 - 0.1], paired=True)
    assert not result.significant


def test_a_relative_error_of_a_zero_mean_offers_the_absolute_one():
    [result] = simout.nmin([-2.0, 1.0, 3.0, -2.0], rel_error=0.05)
    assert result.n_required is None
    assert any("--abs-error" in warning.message for warning in result.warnings)


def test_a_denominator_that_may_be_zero_is_unreliable():
    [result] = simout.jackknife({"x": NOISE[:30] + 5, "y": NOISE[30:60]}, ratio=("x", "y"))
    assert "mean-near-zero" in codes(result)


def test_runs_that_drift_after_a_given_warmup(rng):
    level = [rng.normal(size=900) for _ in range(6)]
    assert codes(simout.ci(level, warmup=100)[0]) == set()
    rising = [run + np.arange(900) / 100 for run in level]
    assert codes(simout.ci(rising, warmup=100)[0]) == {"still-drifting"}


def test_an_event_trace_earns_a_hint(samples):
    assert codes(simout.batchmeans(samples / "queue.csv")[0]) == {"event-trace"}
    assert codes(simout.batchmeans(samples / "queue.csv", time_weighted=False)[0]) == set()


def test_correlated_rows_point_to_batchmeans(rng):
    [result] = simout.ci(np.convolve(rng.normal(size=500), np.ones(5), "valid"))
    assert not result.reliable
    assert "batchmeans" in result.warnings[0].message


def test_commands_with_a_steady_state_option_point_to_that(rng):
    x = np.convolve(rng.normal(size=500), np.ones(5), "valid")
    for [result] in (simout.nmin(x, abs_error=0.1), simout.quantile(x, p=0.5)):
        assert "For one long run use --steady-state;" in result.warnings[0].message


def test_weak_but_long_correlation_is_noticed(rng):
    x = rng.normal(size=20_000) + np.repeat(rng.normal(0, 0.1, 40), 500)
    assert codes(simout.ci(x)[0]) == {"correlated"}


@pytest.mark.parametrize("n", [10, 100, 2000])
def test_independent_rows_are_rarely_called_correlated(rng, n):
    results = simout.ci(rng.exponential(size=(n, 500)), column="*")
    assert np.mean([not result.reliable for result in results]) < 0.03
