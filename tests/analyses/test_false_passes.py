"""Ways in which a gate could pass on the answer to another question than the user's."""

import json

import numpy as np
import pytest

import simout
from simout.render.json_output import to_json

LATENCY = {"run": "run", "column": "latency"}


def codes(result):
    return {warning.code for warning in result.warnings}


def holding(result):
    return {warning.code for warning in result.warnings if warning.holds_gate}


def study(seed, runs=8, rows=200, scale=1.0):
    rng = np.random.default_rng(seed)
    return {
        "run": np.repeat(np.arange(runs), rows),
        "time": rng.exponential(size=(runs, rows)).cumsum(axis=1).ravel(),
        "latency": scale * rng.gamma(20, 0.5, runs * rows),
        "served": rng.normal(100, 1, runs * rows),
    }


def test_a_further_requirement_leaves_every_column_under_a_general_limit():
    systems = [study(1), study(2, scale=1.1)]
    report = simout.compare(systems, run="run", below="2%", require="p90(served) > -2%")
    assert {result.quantity: result.verdict for result in report} == {
        "latency": "fail",
        "served": "pass",
        "p90(served)": "pass",
    }


def test_a_further_requirement_leaves_a_computed_column_under_a_general_limit():
    report = simout.ci(study(1), run="run", let="twice=2*latency", below=15, require="latency<15")
    assert [(r.column, r.verdict) for r in report] == [("latency", "pass"), ("twice", "fail")]


def test_a_count_says_that_runs_without_a_row_of_a_scenario_are_left_out():
    data = study(1) | {"kind": np.where(np.arange(1600) % 400 < 5, "error", "ok")}
    compared = simout.compare([data, data], each="kind", stat="count", **LATENCY)
    assert [r.group["kind"] for r in compared if "absent-runs" in holding(r)] == ["error"]
    effects = simout.effects(data, factor="kind", stat="count", **LATENCY)
    assert codes(effects[0]) & {"absent-runs", "short-runs"} == {"absent-runs"}


@pytest.mark.parametrize("stat", ["count", "rate"])
def test_a_count_of_a_0_1_column_is_not_taken_for_that_of_its_ones(stat):
    [result] = simout.ci(study(1), run="run", let="late=latency>12", stat=stat, above=0.5)
    assert result.verdict == "undecided"
    assert "counts-rows" in holding(result)


def test_a_rate_names_a_clock_that_starts_late():
    data = study(1)
    data["time"] += 480
    assert holding(simout.ci(data, stat="rate", **LATENCY)[0]) == {"rate-span"}
    [result] = simout.ci(data, stat="rate", warmup_time=480, **LATENCY)
    assert not holding(result)
    assert result.lower < 1 < result.upper


def test_a_rate_names_a_class_whose_rows_end_long_before_its_run():
    data = study(1)
    data["line"] = np.where((data["time"] < 60) & (np.arange(1600) % 2 == 0), "A", "B")
    options = {"by": "line", "stat": "rate", **LATENCY}
    assert [holding(r) for r in simout.ci(data, **options)] == [{"rate-span"}, set()]
    assert [holding(r) for r in simout.ci(data, end_time=260, **options)] == [set(), set()]


def test_an_end_time_in_seconds_counts_from_the_first_record_of_a_calendar_day():
    starts = np.repeat(1.7e9 + 86_400 * np.arange(3), [3, 4, 5])
    offsets = np.array([0, 1, 2, 0, 1, 2, 3, 0, 1, 2, 3, 4])
    data = {"day": starts, "time": starts + offsets, "wait": offsets + 0.5}
    [result] = simout.ci(data, run="day", time="time", column="wait", stat="rate", end_time=8)
    assert result.estimate == pytest.approx(4 / 8)


def test_a_version_whose_runs_all_ended_early_holds_the_gate(tmp_path):
    stored = tmp_path / "main.json"
    stored.write_text(to_json(simout.ci(study(1), **LATENCY)))
    for baseline in (study(1), str(stored)):
        [result] = simout.compare([baseline, study(2, rows=20)], below="20%", **LATENCY)
        assert (result.verdict, holding(result)) == ("undecided", {"short-runs"})
    assert simout.compare([study(1), study(2, rows=150)], below="20%", **LATENCY).verdict == "pass"


def test_timeouts_that_are_logged_as_missing_do_not_make_a_slower_system_pass():
    slower = study(2, scale=1.15)
    slower["latency"][slower["latency"] > 12.5] = np.nan
    [result] = simout.compare([study(1), slower], run="run", require="p95(latency) < 2%")
    assert result.upper < 0
    assert (result.verdict, holding(result)) == ("undecided", {"missing"})


def test_a_stored_baseline_knows_the_filter_that_it_went_through(tmp_path):
    stored = tmp_path / "main.json"
    stored.write_text(to_json(simout.ci(study(1), where="latency < 13", **LATENCY)))
    assert json.loads(stored.read_text())["preparation"] == ["--where latency<13"]
    systems = [str(stored), study(2)]
    assert holding(simout.compare(systems, **LATENCY)[0]) == {"unlike-baseline"}
    assert not holding(simout.compare(systems, where="latency<13", **LATENCY)[0])


def test_a_level_between_0_and_1_is_not_taken_for_a_tiny_percentile():
    with pytest.raises(simout.OptionError, match=r"Did you mean p95\?"):
        simout.ci(study(1), run="run", require="p0.95(latency) < 8")
    data = study(1)["latency"]
    assert simout.ci(data, stat="p00.95")[0].estimate == pytest.approx(np.percentile(data, 0.95))


def test_a_misspelt_text_in_an_expression_holds_the_gate():
    data = study(1) | {"kind": ["urgent", "routine"] * 800}
    for text, expected in (("Urgent", {"idle-comparison"}), ("urgent", set()), ("lost", set())):
        [result] = simout.ci(data, run="run", let=f'x=latency+(kind=="{text}")')
        assert holding(result) == expected


def test_the_increments_of_a_column_that_is_no_total_hold_the_gate():
    data = study(1)
    data["total"] = data["latency"].reshape(8, -1).cumsum(axis=1).ravel()
    report = simout.ci(data, run="run", column=["latency", "total"], cumulative="sum")
    assert [holding(result) for result in report] == [{"cumulative"}, set()]


def test_a_verdict_says_what_the_limit_was_set_on():
    systems = [study(1), study(2)]
    assert "of the difference lies" in simout.compare(systems, below=2, **LATENCY).verdict_reason
    assert "from the best other" in simout.best(systems, "min", below=2, **LATENCY).verdict_reason
    extreme = simout.ci(study(1), stat="max", below=40, **LATENCY)
    assert "average over the runs" in extreme.verdict_reason


def test_an_empty_first_file_does_not_turn_the_clock_into_a_metric(tmp_path):
    for seed, name in enumerate("ab"):
        (tmp_path / name).mkdir()
        for run in range(8):
            data = study(10 * seed + run, runs=1, rows=0 if (name, run) == ("b", 0) else 200)
            pairs = zip(data["time"], data["latency"], strict=True)
            rows = "".join(f"{time},{latency}\n" for time, latency in pairs)
            (tmp_path / name / f"run{run}.csv").write_text("time,latency\n" + rows)
    report = simout.compare([tmp_path / "a", tmp_path / "b"], below="10%")
    assert (report.verdict, codes(report[0])) == ("pass", {"empty-run"})
    assert "clock-goes-back" not in codes(simout.compare([tmp_path / "a"] * 2, paired=True)[0])


def test_an_empty_first_file_does_not_turn_a_metric_into_the_clock(tmp_path):
    for run in range(5):
        rows = f"5.{run},3\n2.2,4\n3.{run},{run}\n" if run else ""
        (tmp_path / f"run{run}.csv").write_text("time,errors\n" + rows)
    assert [result.column for result in simout.ci(tmp_path)] == ["time", "errors"]


def test_a_filter_on_the_clock_narrows_the_time_that_a_rate_is_over():
    data = study(1, rows=400)
    inside = (data["time"] >= 90) & (data["time"] < 150)
    options = {"stat": "rate", "where": ["time>=90", "time<150"], "time": "time", **LATENCY}
    assert simout.ci(data, **options)[0].estimate == pytest.approx(inside.sum() / 8 / 60)
    early = (inside & (data["time"] < 100)).sum()
    course = simout.trajectory(data, bin=50, **options)
    assert [result.time for result in course] == [50, 100]
    expected = [early / 8 / 10, (inside.sum() - early) / 8 / 50]
    assert [result.estimate for result in course] == pytest.approx(expected)


def test_a_difference_over_time_says_that_the_baseline_ended_first():
    old, new = (
        {**s, "time": np.arange(len(s["run"])) % n} for n in (10, 20) for s in [study(n, rows=n)]
    )
    options = {"time": "time", "baseline": "1", "below": 30, **LATENCY}
    both = {name: np.concatenate([old[name], new[name]]) for name in old}
    both["policy"] = np.repeat(["1", "2"], [80, 160])
    report = simout.trajectory(both, by="policy", **options)
    assert (report.verdict, holding(report[0])) == ("undecided", {"ended-runs"})
    assert simout.trajectory(both, by="policy", ended="drop", **options).verdict == "pass"
