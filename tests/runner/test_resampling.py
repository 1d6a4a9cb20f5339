"""`run --resample`: what the model is given, the interval, the advice, and the folder."""

import json
import math
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simout
from benchmarks.coverage.resampling import study
from simout.runner.resampling.data import ObservedData

needs_awk = pytest.mark.skipif(not shutil.which("awk"), reason="needs awk")


def codes(report):
    return {warning.code for result in report for warning in result.warnings}


def linear(seed, a, b, scale=1.0):
    return scale * (3 * a.mean() + b.mean()) + np.random.default_rng(seed).normal(0, 0.5)


@pytest.fixture
def data(rng):
    return {"a": rng.normal(10, 1, 100), "b": rng.normal(-60, 1, 100)}


def test_the_variances_of_a_linear_model(data):
    [result] = report = simout.run(linear, resample=data)
    parts = [9 * data["a"].var(ddof=1) / 100, data["b"].var(ddof=1) / 100, 0.25 / 100]
    assert (report.runs_made, result.n, result.samples) == (400, 100, 60)
    assert result.estimate == pytest.approx(3 * data["a"].mean() + data["b"].mean(), abs=0.15)
    assert result.stderr == pytest.approx(math.sqrt(sum(parts)), rel=0.2)
    assert result.simulation_upper - result.simulation_lower == pytest.approx(0.198, rel=0.2)
    assert result.input_shares["a"] == pytest.approx(parts[0] / sum(parts), abs=0.1)
    assert result.input_share == pytest.approx(sum(result.input_shares.values()))
    assert "rows of 'a' (now 100)" in result.advice
    assert "60 bootstrap samples" in " ".join(str(report).split())


def test_a_gate_allows_for_the_data(data):
    limit = 3 * data["a"].mean() + data["b"].mean() + 0.35
    [result] = report = simout.run(linear, resample=data, runs=200, below=limit)
    assert (report.verdict, result.simulation_upper < limit) == ("undecided", True)
    assert result.advice.startswith("To settle it, collect more data")
    assert simout.run(linear, resample=data, runs=100, below=limit + 2).verdict == "pass"


def test_noise_that_outweighs_the_data_asks_for_runs(data):
    [result] = simout.run(linear, factor={"scale": 0.001}, resample=data, runs=400, seed=1)
    assert result.input_share < 0.7
    assert "runs in all" in result.advice


def test_scenarios_share_each_sample(data):
    def model(seed, a, extra):
        return a.mean() + extra + np.random.default_rng([seed, extra]).normal(0, 0.01)

    data = {"a": data["a"]}
    [result] = simout.run(model, factor={"extra": [0, 1]}, resample=data, runs=100)
    assert result.upper - result.lower < 0.05  # Each mean by itself is uncertain by 0.2.
    assert (result.estimate, result.significant) == (pytest.approx(1, abs=0.02), True)
    # The change is 1 / mean, so it has the mean's relative error of 1%.
    assert result.change_upper - result.change_lower == pytest.approx(0.004, rel=0.4)


def test_the_queue_blames_its_service_times():
    result = study(0.8, 100, False, 0)
    assert result.input_shares["service"] > 0.6
    assert result.upper - result.estimate > result.estimate - result.lower > 0


def test_it_resumes_and_notices_new_data(tmp_path, data):
    options = {"resample": data, "dir": tmp_path / "study"}
    simout.run(linear, runs=30, **options)
    resumed = simout.run(linear, runs=60, **options)
    whole = simout.run(linear, runs=60, resample=data)
    assert (resumed.runs_made, resumed[0].upper) == (30, whole[0].upper)
    data["a"][0] += 1
    again = simout.run(linear, runs=60, **options)
    assert again.runs_made == 60
    assert "the input a has changed" in " ".join(again.notes)


def test_other_commands_read_the_runs_on_the_data_and_say_so(data):
    [result] = folder = simout.run(linear, resample=data, runs=100)
    [plain] = report = simout.ci(folder, below=1e6)
    assert (plain.n, plain.upper, report.verdict) == (25, result.simulation_upper, "undecided")
    [warning] = plain.warnings
    assert warning.code == "resampled-study"
    assert result.advice in warning.message


@needs_awk
@pytest.mark.parametrize("extra", [(), ("--isolate",)])
def test_a_command_gets_files_and_moments(cli, tmp_path, monkeypatch, rng, extra):
    monkeypatch.chdir(tmp_path)
    rows = [f"{kind},{x:.3f}" for kind, x in zip("ab" * 20, rng.gamma(2, size=40), strict=True)]
    Path("calls.csv").write_text("\n".join(["# recorded", "kind,service", *rows]))
    script = 'NR > 2 { s += $2 } END { print "read=" s / (NR - 2), "told=" mean }'
    words = ["awk", "-F,", "-v", "mean={calls.mean}", "-v", "seed={seed}", script, "{calls}"]
    options = ["--resample", "calls=calls.csv:service", "--runs", 24, "--json", *extra]
    read, told = cli("run", *options, "--", *words).results
    assert read["upper"] - read["lower"] > 0.3
    assert read["upper"] == pytest.approx(told["upper"], rel=1e-4)
    samples = list(Path("simout-study/samples").iterdir())
    assert len(samples) == 4
    lines = samples[0].read_text().splitlines()
    assert (lines[:2], len(lines)) == (["# recorded", "kind,service"], 42)
    assert set(lines[2:]) < set(rows)
    assert json.loads(Path("simout-study/simout-study.json").read_text())["resampled"] == ["calls"]
    assert "made with --resample for 'calls'" in cli("run", "--", *words).err


@pytest.mark.parametrize(
    "text",
    [
        b"\xef\xbb\xbf1.5\r\n2.5\r\n\r\n0.5\r\n4.5\r\n3.5\r\n1.25",
        b"x;y\n1,5;a\n2,5;b\n# break\n0,5;a\n4,5;b\n3,5;a\n1,25;b\n",
        b"".join(b'{"x": %f}\n' % x for x in (1.5, 2.5, 0.5, 4.5, 3.5, 1.25)),
        None,
    ],
)
def test_a_sample_has_the_form_of_its_data(tmp_path, text):
    values, path = np.array([1.5, 2.5, 0.5, 4.5, 3.5, 1.25]), tmp_path / "data"
    if text:
        path.write_bytes(text)
    else:
        pd.DataFrame({"x": values}).to_parquet(path)
    data = ObservedData("x", f"{path}:1", 0)
    data.write(3, os.fspath(tmp_path / "sample"))
    sample = ObservedData("x", f"{tmp_path / 'sample'}:1", 0).for_python(0)
    assert sample.tolist() == values[data.picks(3)].tolist() == data.for_python(3).tolist()


def test_a_table_keeps_its_rows_together():
    frame = pd.DataFrame({"x": np.sqrt(np.arange(30)), "kind": list("abc") * 10})
    sample = ObservedData("calls", frame, 0).for_python(2)
    assert len(sample) == 30 > sample.x.nunique()
    assert set(zip(sample.x, sample.kind, strict=True)) < set(zip(frame.x, frame.kind, strict=True))


@pytest.mark.parametrize(
    ("code", "values"),
    [
        ("correlated", lambda rng: rng.normal(size=200).cumsum()),
        ("too-short", lambda r: r.random(9)),
    ],
)
def test_doubts_about_the_data(rng, data, code, values):
    report = simout.run(linear, resample=data | {"a": values(rng)}, runs=100, below=1e6)
    assert code in codes(report)
    assert report.verdict == "undecided"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--resample", "a=absent.csv", "--", "echo", "{a}"], "is not a file"),
        (["--resample", "a=d.csv:z", "--", "echo", "{a}"], "no column 'z'"),
        (["--resample", "a=d.csv", "--", "echo", "{seed}"], "does not use 'a'"),
        (["--resample", "a=d.csv", "--", "echo", "{a.mean}"], "needs one column"),
        (["--resample", "seed=d.csv", "--", "echo", "{seed}"], "cannot be called"),
        (["--resample", "a=d.csv", "--runs", "5", "--", "echo", "{a}"], "Raise --runs"),
        (["--resample", "a=d.csv", "--vary", "5%", "--", "echo", "{a}"], "one at a time"),
        (["--resample", "a=d.csv", "-o", "d.csv", "--", "echo", "{a}"], "d.csv"),
    ],
)
def test_refusals(cli, table, rng, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    table("d.csv", x=rng.random(40), y=rng.random(40))
    done = cli("run", *options)
    assert (done.code, message in " ".join(done.err.split())) == (2, True), done.err
