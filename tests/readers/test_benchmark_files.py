"""The files of hyperfine, pytest-benchmark, Google Benchmark and JMH."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simout
from simout.readers.formats import catalog
from tests.readers.reading import lines, means_of, noisy, warnings_of

HYPERFINE = Path(__file__).parent / "hyperfine.json"
"""Written by hyperfine 1.15: hyperfine -N -r 5 -L s 0.001,0.003 'sleep {s}' --export-json FILE"""


def test_every_format_has_its_reader():
    formats = (*catalog.BINARY_FORMATS, *catalog.TEXT_FORMATS)
    assert all(
        callable(one.opener) for one in (*formats, catalog.MATCHED_LINES, catalog.TEXT_TABLE)
    )


def expect_the_statistics_of_hyperfine(path):
    entries = json.loads(Path(path).read_text())["results"]
    for result, entry in zip(simout.describe(path), entries, strict=True):
        assert (result.group, result.value_unit) == ({"command": entry["command"]}, "s")
        assert (result.mean, result.std) == pytest.approx((entry["mean"], entry["stddev"]))
    assert simout.compare(path)[0].estimate == pytest.approx(
        entries[1]["mean"] - entries[0]["mean"]
    )


def test_a_file_that_hyperfine_wrote():
    expect_the_statistics_of_hyperfine(HYPERFINE)


@pytest.mark.skipif(not shutil.which("hyperfine"), reason="hyperfine is not installed")
def test_hyperfine_itself(tmp_path):
    command = ["hyperfine", "-N", "-i", "-r", "4", "true", "false"]
    exports = ["--export-json", tmp_path / "a.json", "--export-csv", tmp_path / "a.csv"]
    subprocess.run([*command, *exports], check=True, capture_output=True)
    expect_the_statistics_of_hyperfine(tmp_path / "a.json")
    assert warnings_of(simout.describe(tmp_path / "a.json"))["crashed"]
    assert list(means_of(simout.describe(tmp_path / "a.csv", column="mean"))) == ["true", "false"]


def test_pytest_benchmark_itself(write):
    pytest.importorskip("pytest_benchmark")
    test = """
import pytest
@pytest.mark.parametrize("n", [10, 1000])
def test_sum(benchmark, n):
    benchmark.pedantic(sum, (range(n),), rounds=6, iterations=3)
"""
    command = [sys.executable, "-m", "pytest", write("test_a.py", test), "--benchmark-json=a.json"]
    # pytest-benchmark measures nothing where it sees a worker of xdist.
    alone = {name: value for name, value in os.environ.items() if "XDIST" not in name}
    subprocess.run(command, check=True, capture_output=True, env=alone)
    document = json.loads(Path("a.json").read_text())
    for result, entry in zip(simout.describe("a.json"), document["benchmarks"], strict=True):
        stats = entry["stats"]
        assert result.group == {"benchmark": entry["fullname"]}
        assert (result.n, result.mean, result.std) == pytest.approx(
            (6, stats["mean"], stats["stddev"])
        )
        del stats["data"]
    saved = simout.describe(write("b.json", json.dumps(document)))
    assert ([result.n for result in saved], "summary-only" in warnings_of(saved)) == ([1, 1], True)


def google(times, unit="ns", marked=True):
    entries = []
    for name, values in times.items():
        kind = {"run_name": name, "run_type": "iteration"} if marked else {}
        entries += [{"name": name, "real_time": x, "cpu_time": x} | kind for x in values]
        for aggregate in ("mean", "median", "stddev"):
            kind = kind and kind | {"run_type": "aggregate", "aggregate_name": aggregate}
            entries.append({"name": f"{name}_{aggregate}", "real_time": 1, "cpu_time": 1} | kind)
    common = {"iterations": 100, "time_unit": unit}
    return {"context": {}, "benchmarks": [entry | common for entry in entries]}


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("indent", [None, 2])
def test_google_benchmark(write, marked, indent):
    document = google({"BM_a/8": [4, 6], "BM_mean": [7, 9]}, marked=marked)
    document["benchmarks"][0]["items_per_second"] = 3
    report = simout.describe(write("a.json", json.dumps(document, indent=indent)))
    found = [(r.column, r.group["benchmark"], r.mean) for r in report if r.column != "cpu_time"]
    assert found[:2] == [("real_time", "BM_a/8", 5), ("real_time", "BM_mean", 8)]
    assert found[2:] == [("items_per_second", "BM_a/8", 3)]


def test_two_files_compare_benchmark_by_benchmark(cli, write):
    old = {"a": noisy(8, 1000), "b": noisy(8, 500, 1)}
    new = {name: [(x + 10) / 1000 for x in xs] for name, xs in old.items()}
    files = (
        write("old.json", json.dumps(google(old))),
        write("new.json", json.dumps(google(new, "us"))),
    )
    arguments = ["compare", *files, "-c", "real_time", "--below", "5%", "--json"]
    for extra, code in (({}, 0), ({"c": [1, 2]}, 3)):
        write("new.json", json.dumps(google(new | extra, "us")))
        done = cli(*arguments)
        assert [r["group"] for r in done.results] == [{"benchmark": "a"}, {"benchmark": "b"}]
        assert (done.code, [r["estimate"] for r in done.results]) == (code, pytest.approx([10, 10]))


def test_a_google_benchmark_that_failed(cli, write):
    document = google({"a": noisy(8)})
    failed = {"name": "b", "run_type": "iteration", "real_time": 0, "error_occurred": True}
    document["benchmarks"].append(failed | {"error_message": "no device"})
    done = cli("ci", write("a.json", json.dumps(document)), "--below", 20)
    assert (done.code, "no device" in done.err) == (3, True)


def jmh(name, metric, **others):
    primary = {"score": 0, "scoreError": "NaN", "scoreUnit": "ms/op"} | metric
    return {"benchmark": name, "mode": "avgt", "threads": 1, "primaryMetric": primary} | others


def test_a_fork_of_jmh_is_a_run(write):
    entries = [
        jmh("a", {"rawData": [[1, 2, 3], [5, 7]]}, params={"size": "10"}),
        jmh("a", {"rawData": [[3000], [5000]], "scoreUnit": "us/op"}, params={"size": "20"}),
        jmh("b", {"rawDataHistogram": [[[[1, 3], [5, 1]]], [[[4, 2]]]]}, mode="sample"),
    ]
    entries[0]["secondaryMetrics"] = {"gc.count": {"score": 1, "rawData": [[1, 1, 1], [3, 3]]}}
    report = simout.ci(path := write("a.json", json.dumps(entries, indent=4)))
    found = [(r.group["benchmark"], r.n, r.estimate, r.value_unit) for r in report]
    assert found == [
        ("a[size=10]", 2, 4, "ms/op"),
        ("a[size=20]", 2, 4, "ms/op"),
        ("b", 2, 3, "ms/op"),
    ]
    assert simout.ci(path, column="gc.count")[0].estimate == 2


def test_a_damaged_entry(write):
    entries = [jmh("a", {"rawData": [[1]]}), {"benchmark": "b"}]
    with pytest.raises(simout.InputError, match="lacks a part"):
        simout.ci(write("a.json", json.dumps(entries)))


def test_the_csv_of_benchmark_tools_is_not_pooled(write):
    rows = ['"a",9,1,1,ns', '"a",9,3,3,ns', '"a_mean",2,2,2,ns', '"b",9,7,7,ns', '"b",9,9,9,ns']
    path = write("a.csv", lines("name,iterations,real_time,cpu_time,time_unit", rows))
    assert means_of(simout.describe(path, column="real_time")) == {"a": 2, "b": 8}
    header = "Benchmark,Mode,Threads,Samples,Score,Score Error (99.9%),Unit,Param: n"
    path = write("b.csv", lines(header, "a,avgt,1,5,2,0.1,ms/op,1", "a,avgt,1,5,4,0.1,ms/op,2"))
    assert means_of(simout.describe(path)) == {"a avgt 1 1": 2, "a avgt 1 2": 4}
