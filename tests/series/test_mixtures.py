"""Rows that are several series or runs, and are taken for one."""

import io
import json
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simout
from tests.readers.reading import warnings_of


def saved(folder, names, rows, form="csv"):
    path, rows = folder / f"table.{form}", list(rows)
    if form == "csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in [names, *rows]))
    elif form == "jsonl":
        path.write_text("".join(json.dumps(dict(zip(names, r, strict=True))) + "\n" for r in rows))
    else:
        columns = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
        if form == "memory":
            return columns
        pq.write_table(pa.table(columns), path)
    return path


def message(report, code):
    return next(warning.message for warning in report[0].warnings if warning.code == code)


def long_rows(means, runs=12):
    rng = np.random.default_rng(1)
    return [(r, n, m * rng.uniform(0.9, 1.1)) for r in range(runs) for n, m in means.items()]


@pytest.mark.parametrize("form", ["csv", "jsonl", "parquet", "memory"])
@pytest.mark.parametrize(
    ("label", "value", "means"),
    [
        ("metric", "value", {"a": 4, "b": 4}),
        ("what", "value", {"foo": 400, "bar": 4}),
        ("name", "x", {"throughput": 400, "mean wait": 4}),
        ("type", "result", {"queue length": 4, "wait": 4}),
    ],
)
def test_a_long_table_of_quantities(tmp_path, form, label, value, means):
    data = saved(tmp_path, ["run", label, value], long_rows(means), form)
    report = simout.ci(data, run="run", below=1000)
    assert (report.verdict, report[0].reliable) == ("undecided", False)
    assert f"--by '{label}'" in message(report, "mixed-series")
    assert simout.ci(data, run="run", by=label, below=1000).verdict == "pass"
    one = f"{label}={next(iter(means))}"
    assert simout.ci(data, run="run", where=one, below=1000).verdict == "pass"


@pytest.mark.parametrize(
    ("label", "value", "means"),
    [
        ("class", "wait", {"urgent": 0.1, "routine": 90}),
        ("priority", "value", {"urgent": 0.1, "routine": 90}),
        ("ward", "wait", {"east": 0.1, "west": 90}),
        ("variable", "value", {"rep1": 4, "rep2": 4}),
        ("name", "value", {"ann": 4, "bob": 5}),
    ],
)
def test_classes_have_a_fair_pooled_mean(tmp_path, label, value, means):
    data = saved(tmp_path, ["run", label, value], long_rows(means))
    assert simout.ci(data, run="run", below=1000).verdict == "pass"


def test_quantities_that_are_sorted_beyond_the_head(tmp_path):
    rows = sorted(long_rows({"a": 4, "b": 4}, runs=900), key=lambda row: row[1])
    data = saved(tmp_path, ["run", "variable", "value"], rows)
    assert warnings_of(simout.ci(data))["mixed-series"]
    by_scenario = saved(tmp_path, ["run", "variable", "value", "s"], [(*r, r[1]) for r in rows])
    assert "mixed-series" not in warnings_of(simout.ci(by_scenario, by="s"))


def test_points_among_records_of_another_kind(tmp_path):
    records = [{"metric": "vus", "data": {"type": "gauge"}}] + [
        {"metric": name, "data": {"value": value}}
        for _, name, value in long_rows({"vus": 9, "z": 1})
    ]
    (path := tmp_path / "k6.json").write_text("\n".join(map(json.dumps, records)) + "\n")
    assert "--by 'metric'" in message(simout.ci(path), "mixed-series")


@pytest.mark.parametrize("are_two", [True, False])
def test_levels_that_share_a_log(tmp_path, are_two):
    rng, levels, rows = np.random.default_rng(2), [50, 5], []
    for time, which in enumerate(rng.integers(2, size=200)):
        levels[own := which * are_two] += rng.choice([-1, 1])
        rows.append((time, "ab"[which], levels[own]))
    report = simout.describe(saved(tmp_path, ["time", "place", "held"], rows), time_weighted=True)
    assert ("mixed-series" in warnings_of(report)) == are_two


def sweep(steps, runs):
    rng = np.random.default_rng(3)
    cases = enumerate(product(("fifo", "lifo"), range(runs), range(steps)))
    return [(row, 3, *case, rng.normal(10)) for row, case in cases]


SWEEP = ["", "nurses", "policy", "run", "step", "x"]


@pytest.mark.parametrize("form", ["csv", "jsonl", "parquet", "memory"])
@pytest.mark.parametrize(("steps", "runs"), [(4, 5), (150, 5), (4, 1200)])
def test_a_sweep_without_its_by(tmp_path, form, steps, runs):
    data = saved(tmp_path, ["Unnamed: 0", *SWEEP[1:]], sweep(steps, runs), form)
    options = {"column": "x", "run": "run", "stat": "last", "below": 99}
    report = simout.ci(data, **options)
    assert report.verdict == "undecided"
    assert message(report, "clock-goes-back").endswith("Add --by 'policy'.")
    assert "clock-goes-back" not in warnings_of(simout.ci(data, by="policy", **options))
    assert "clock-goes-back" not in warnings_of(simout.ci(data, where="policy=lifo", **options))


def test_the_setting_is_named_before_a_second_run_number(tmp_path):
    rows = [(2 * k + i, i, step, k, step + i) for k in (0, 1) for i in (0, 1) for step in range(9)]
    data = saved(tmp_path, ["RunId", "iteration", "Step", "density", "x"], rows)
    report = simout.describe(data, column="x", run="iteration")
    assert message(report, "clock-goes-back").endswith("Add --by 'density'.")


def test_a_sweep_in_a_pipe(tmp_path, monkeypatch):
    with saved(tmp_path, SWEEP, sweep(150, 5)).open("rb") as file:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(file))
        report = simout.ci("-", column="x", run="run", below=99)
    assert report.verdict == "undecided"
    assert "'policy'" in message(report, "clock-goes-back")


def test_a_restart_or_the_clock_of_an_entity_holds_no_gate(tmp_path):
    rows = [(3, step, step % 7) for step in [*range(40), *range(40)]]
    restart = simout.describe(saved(tmp_path, ["nurses", "step", "x"], rows))
    assert warnings_of(restart) == {"clock-goes-back": False}
    rows = [(1, patient, step, step + patient % 3) for patient in range(30) for step in range(4)]
    visits = saved(tmp_path, ["run", "patient_id", "step", "x"], rows)
    assert not warnings_of(simout.describe(visits, run="run"))


def test_a_clock_that_only_the_user_names(tmp_path):
    (path := tmp_path / "a").write_text("".join(f"{t},{t % 3}\n" for t in [*range(9), *range(9)]))
    assert "clock-goes-back" in warnings_of(simout.describe(path, column="2", time="1"))


@pytest.mark.parametrize("steps", [4, 20])
def test_a_trajectory_finds_its_step_beside_an_index(tmp_path, steps):
    data = saved(tmp_path, SWEEP, sweep(steps, 5))
    assert simout.trajectory(data, column="x", run="run", by="policy")[0].clock == "step"


def test_a_value_of_the_model_on_the_row_of_each_agent(tmp_path):
    rows = [
        (run, step, size + run, agent, agent % 3)
        for run in range(4)
        for step, size in enumerate([2, 3, 12, 3])
        for agent in range(size)
    ]
    data = saved(tmp_path, ["RunId", "Step", "Sheep", "AgentID", "Energy"], rows)
    assert warnings_of(simout.ci(data, column="Sheep", run="RunId"))["repeated-values"]
    assert "repeated-values" not in warnings_of(simout.ci(data, column="Energy", run="RunId"))
    assert "repeated-values" not in warnings_of(
        simout.trajectory(data, column="Sheep", run="RunId")
    )
    advised = simout.ci(data, column="Sheep", run="RunId", time_weighted=True, end_time=4)
    assert advised[0].estimate == pytest.approx(5 + 1.5)


def test_runs_that_are_numbered_throughout(tmp_path):
    rows = [(run, "ab"[run // 4], run % 4 + run // 4 * (1 + run / 10)) for run in range(8)]
    data = saved(tmp_path, ["run", "s", "x"], rows)
    with pytest.raises(simout.SimoutError, match=r"share no run number.*`COLUMN`%4"):
        simout.compare(data, run="run", by="s", paired=True)
    report = simout.compare(data, let="rep=`run`%4", run="rep", by="s", column="x", paired=True)
    assert report[0].estimate == pytest.approx(1.55)
