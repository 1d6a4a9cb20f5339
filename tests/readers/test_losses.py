"""Files, runs, columns and streams that are lost, skipped, or there twice."""

import bz2
import gzip
import lzma
import shutil
import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

import simout
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.series.sinks import Summary
from simout.subjects.reading import read as read_input
from tests.readers.reading import lines, means_of, noisy, warnings_of


@pytest.fixture
def study(write):
    """Write a folder with one file for each length. The first `narrow` files lack `lat`."""
    seeds = iter(range(10_000))

    def write_runs(folder, lengths, narrow=0):
        for run, rows in enumerate(lengths):
            pairs = zip(noisy(rows, 10, next(seeds)), noisy(rows, 5, next(seeds)), strict=True)
            table = [("lat", "thr"), *pairs]
            write(
                f"{folder}/run{run}.csv",
                lines(",".join(map(str, r[run < narrow :])) for r in table),
            )
        return folder

    return write_runs


@pytest.mark.parametrize(
    ("lengths", "narrow", "code", "holds"),
    [
        ([0] * 2 + [30] * 6, 0, "empty-run", False),
        ([30] * 5 + [0] * 3, 0, "empty-run", True),
        ([30] * 7 + [2], 0, "short-runs", False),
        ([3, 1, 8, 5, 2, 30, 29, 31], 0, "short-runs", True),
        ([30] * 8, 2, "unlike-files", False),
        ([30] * 8, 3, "unlike-files", True),
    ],
)
def test_over_a_quarter_of_the_runs_holds_the_gate(study, lengths, narrow, code, holds):
    main, branch = study("main", [30] * 40), study("branch", lengths, narrow)
    assert warnings_of(simout.ci(branch))[code] is holds
    assert warnings_of(simout.compare([main, branch]))[code] is holds


def test_lengths_that_vary_by_nature_are_no_loss(study, write):
    assert "short-runs" not in warnings_of(
        simout.ci(study("a", [3, 8, 15, 22, 30, 41, 55, 70, 99]))
    )
    rows = [f"{run},{t},{t % 3}" for run, step in enumerate([1, 1, 20]) for t in range(0, 61, step)]
    report = simout.ci(write("a.csv", lines("rep,time,q", rows)), run="rep", time_weighted=True)
    assert "short-runs" not in warnings_of(report)


def test_a_system_whose_runs_all_crashed(study):
    main, ok, dead = study("main", [9] * 4), study("ok", [9] * 4), study("dead", [0] * 4)
    assert warnings_of(simout.compare([main, dead, ok]))["lost-system"]
    for systems in ([main, dead], [dead, main, ok]):
        with pytest.raises(simout.DataError, match="'dead' has no rows"):
            simout.compare(systems)


def test_a_version_that_lost_a_scenario(write):
    def scalars(name, loads):
        runs = (
            f"run r\nattr repetition {i}\nitervar load {load}\nscalar m x {x}"
            for load in loads
            for i, x in enumerate(noisy(3, seed=load + len(loads)))
        )
        return write(name, lines("version 3", runs))

    report = simout.compare([scalars("old.sca", [1, 2, 3]), scalars("new.sca", [1, 2])])
    assert ([r.group["load"] for r in report], warnings_of(report)["missing-metric"]) == (
        ["1", "2"],
        True,
    )


@pytest.mark.parametrize(
    ("cells", "lost"),
    [
        (["inf"] * 9, True),
        (["nan"] * 9, True),
        (["timeout"] * 9, True),
        (["FAILED"] * 6 + ["1.5", "2.5", "3"], True),
        ([""] * 9, False),
        (["ok"] * 8 + ["timeout"], False),
    ],
)
def test_a_metric_without_numbers(write, cells, lost):
    path = write("a.csv", lines("thr,lat", map("{},{}".format, noisy(9), cells)))
    assert warnings_of(simout.ci(path)).get("lost-column", False) is lost
    assert warnings_of(simout.ci(path, column="*")).get("lost-column", False) is lost
    assert "lost-column" not in warnings_of(simout.ci(path, column="thr"))


def test_missing_values_are_lost_units_only_where_rows_are_units(write):
    def table(missing):
        cells = [*noisy(40 - missing), *["NA"] * missing]
        return write("a.csv", lines("day,x", (f"{i % 4},{x}" for i, x in enumerate(cells))))

    assert warnings_of(simout.ci(table(10), column="x"))["missing"] is False
    assert warnings_of(simout.ci(table(11), column="x"))["missing"] is True
    assert warnings_of(simout.ci(table(24), run="day"))["missing"] is False


def runs_of(path, **options):
    [subject] = read_input(Input.of(path, column="x", **options), Plan(Summary)).subjects()
    return {run.key.run.label or run.key.run.file: run for run in subject.runs}


STEPS = lines(
    "run,load,t,x", (f"{r},{r % 2},{t},{t + r}" for r in range(4) for t in range(1, 4 + 2 * r))
)


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize("warmup", [None, "auto"])
def test_runs_that_a_filter_empties_stay(write, warmup):
    runs = runs_of(write("a.csv", STEPS), run="run", where="t=6", time="t", warmup=warmup)
    found = {name: (r.n, r.filtered, r.first_time, r.last_time) for name, r in runs.items()}
    assert found == {"0": (0, 3, 1, 3), "1": (0, 5, 1, 5), "2": (1, 6, 1, 7), "3": (1, 8, 1, 9)}


@pytest.mark.parametrize(
    ("where", "names"),
    [("run>1", "23"), ("load=1", "13"), (["load=1", "t=6"], "13"), (["run<3", "t=6"], "012")],
)
def test_runs_that_a_filter_does_not_choose_are_not_there(write, where, names):
    assert "".join(sorted(runs_of(write("a.csv", STEPS), run="run", where=where))) == names


def test_files_that_a_filter_empties(write):
    files = [write(f"{i}.csv", lines("kind,x", "a,1", f"{kind},2")) for i, kind in enumerate("aba")]
    assert {name: run.n for name, run in runs_of(files, where="kind=b").items()} == {
        "0.csv": 0,
        "1.csv": 1,
        "2.csv": 0,
    }


def test_rows_of_another_kind_make_no_scenario(write):
    path = write("a.csv", "kind,server,x\narrive,,0\nleave,1,2\narrive,1,0\nleave,1,4\n")
    assert means_of(simout.describe(path, by="server", where="kind=leave")) == {"1": 3}


@pytest.mark.parametrize(
    ("where", "holds"),
    [("state!=faild", True), ("state!=Failed", True), ("state!=lost", False), ("x!=7", False)],
)
def test_a_not_equal_that_removes_nothing(write, where, holds):
    path = write("a.csv", "state,x\nok,1\nfailed,9\nok,3\n")
    assert warnings_of(simout.describe(path, where=where))["idle-filter"] is holds
    assert not warnings_of(simout.describe(path, where="state!=failed"))


def test_what_a_directory_passes_over(study, write):
    folder = study("a", [9] * 4)
    for harmless in ("a/plots/wait.png", "a/run1.log", "a/README.md"):
        write(harmless, "text")
    assert "skipped-data" not in warnings_of(simout.ci(folder))
    write("a/run4.csv.tmp", "lat\n")
    assert warnings_of(simout.ci(folder))["skipped-data"] is False
    write("a/run5.err", "Killed")
    assert warnings_of(simout.ci(folder))["skipped-data"] is True
    study("b/more", [9] * 2)
    assert warnings_of(simout.ci(study("b", [9] * 4)))["skipped-data"] is True


@pytest.mark.parametrize(
    "parts",
    [
        ["k=1/a.parquet", "k=2/batch/deeper/a.parquet"],
        ["k=1/000000_0", "k=2/000000_0", "k=2/000001_0.snappy"],
        ["k=1/a.parquet", "top.parquet", "plain/b.parquet"],
        ["2026/k=1/a.parquet", "2027/k=2/a.parquet"],
        ["k=1/a.parquet", "k=1/_temporary/a.parquet", "_k=3/a.parquet", "k=2/.a.parquet", "k=2/b"],
    ],
)
def test_a_dataset_gives_the_rows_that_pyarrow_gives(tmp_path, parts):
    for number, part in enumerate(parts):
        (tmp_path / part).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table({"x": noisy(5, 10 * number)}), tmp_path / part)
    rows = pyarrow.dataset.dataset(tmp_path, partitioning="hive").to_table().to_pandas()
    expected = rows.groupby(rows["k"].fillna(0).astype(int).astype(str))["x"].mean().to_dict()
    found = {result.group["k"] or "0": result.mean for result in simout.describe(tmp_path, by="k")}
    assert found == pytest.approx(expected)


def flipped(data):
    return data[:20] + bytes([data[20] ^ 0xFF]) + data[21:]


FIRST, SECOND = lines("x", noisy(30)).encode(), lines(noisy(20, seed=1)).encode()


@pytest.mark.parametrize(
    ("tool", "tail", "rows"),
    [
        ("bzip2", lambda second: second, 50),
        ("bzip2", flipped, None),
        ("bzip2", lambda second: second[:-5], None),
        ("bzip2", lambda second: second[:2], None),
        ("bzip2", lambda second: bytes(7), 30),
        ("bzip2", lambda second: bytes(4) + second, 30),
        ("xz", lambda second: bytes(8) + second + bytes(4), 50),
        ("xz", lambda second: bytes(200_000) + second, 50),
        ("xz", lambda second: bytes(3) + second, None),
        ("xz", lambda second: second + bytes(2), None),
        ("xz", flipped, None),
        ("xz", lambda second: b"garbage that is long enough", None),
    ],
)
def test_joined_streams_end_as_their_tool_judges_them(cli, write, tool, tail, rows):
    pack = bz2.compress if tool == "bzip2" else lzma.compress
    path = write("a", pack(FIRST) + (rest := tail(pack(SECOND))))
    if shutil.which(tool):
        assert (subprocess.run([tool, "-t", path], capture_output=True).returncode == 0) == bool(
            rows
        )
    done = cli("ci", path, "--below", 20, "--json")
    assert (done.results[0]["n"] if done.out else None) == rows
    assert done.code == (2 if rows is None else 3 if rows == 30 and any(rest) else 0)


@pytest.mark.parametrize("copy", ["a/run1.csv.gz", "a/run1 (copy).csv", "a/run9.csv"])
def test_the_same_run_twice(study, write, tmp_path, copy):
    assert "repeated-run" not in warnings_of(simout.ci(study("a", [9] * 8)))
    data = (tmp_path / "a/run1.csv").read_bytes()
    write(copy, gzip.compress(data) if copy.endswith(".gz") else data)
    assert warnings_of(simout.ci("a"))["repeated-run"]


def test_runs_that_only_resemble_each_other(write):
    shared = noisy(9)
    files = [
        write(f"{run}.csv", lines("load,x", map("{},{}".format, shared, noisy(9, seed=run + 1))))
        for run in range(3)
    ]
    assert "repeated-run" not in warnings_of(simout.ci(files))
    assert "repeated-run" not in warnings_of(simout.compare([files[0], files[0]]))
    assert warnings_of(simout.ci([*files, "./0.csv"]))["repeated-run"]


@pytest.mark.parametrize(("rows", "again"), [(40, 5), (900, 1), (30_000, 130)])
@pytest.mark.parametrize("form", ["csv", "jsonl", "parquet"])
def test_a_step_that_goes_back(write, form, rows, again):
    steps = [*range(rows // 2), *range(rows // 2 - again - 1, rows)]
    columns = {"step": steps, "x": noisy(len(steps))}
    if form == "parquet":
        pq.write_table(pa.table(columns), write("a", ""))
    else:
        row = "{},{}" if form == "csv" else '{{"step":{},"x":{}}}'
        write("a", lines(["step,x"] * (form == "csv"), map(row.format, *columns.values())))
    assert "clock-goes-back" in warnings_of(simout.describe("a"))
    assert "clock-goes-back" in warnings_of(simout.describe("a", let="y=2*x"))


def test_each_run_and_file_has_a_clock_of_its_own(write):
    path = write("a.csv", lines("time,case,x", (f"{t},{c},1" for c in "ab" for t in range(500))))
    assert not warnings_of(simout.describe(path, by="case"))
    assert not warnings_of(simout.describe(path, where="case=b"))
    twice = (f"{run},{t},1" for run in (1, 2, 1) for t in range(20))
    again = simout.describe(write("b.csv", lines("run,time,x", twice)), run="run")
    assert "clock-goes-back" in warnings_of(again)
    files = [write(f"{i}.csv", lines("time,x", (f"{t},{i}" for t in range(20)))) for i in range(3)]
    assert not warnings_of(simout.describe(files))
    assert "clock-goes-back" in warnings_of(simout.describe(files, concat=True))


@pytest.mark.parametrize(
    ("one", "other"),
    [("0.5", "0.50"), ("1", "1.0"), ("7", "007"), ("1000", "1e3"), ("0,5", "0,50")],
)
def test_one_number_in_two_spellings(write, one, other):
    rows = [f"{one};1", f"{other};5", "9;2", f"{one};3", "9;4"]
    report = simout.describe(path := write("a.csv", lines("k;x", rows)), by="k")
    assert (means_of(report), warnings_of(report)["merged-levels"]) == ({one: 3, "9": 3}, False)
    assert simout.ci(path, run="k")[0].n == 2


@pytest.mark.parametrize(
    ("name", "one", "other"), [("seed", 2**60, 2**60 + 1), ("python_version", "3.1", "3.10")]
)
def test_numbers_that_a_float_would_merge(write, name, one, other):
    path = write("a.csv", f"{name},x\n{one},1\n{other},2\n")
    assert len(simout.describe(path, by=name)) == 2


@pytest.mark.parametrize("repeats", [1, 4000])
@pytest.mark.parametrize("names", [(b"caf\xe9", b"caf\xe8"), (b"a\x81", b"a\x8d")])
def test_a_wrong_encoding_merges_no_names(write, names, repeats):
    pairs = list(zip(names, (1, 8), strict=True)) * repeats
    for text in (
        b"".join(b'{"p":"%s","x":%d}\n' % pair for pair in pairs),
        b"[" + b",\n".join(b'{"p":"%s","x":%d}' % pair for pair in pairs) + b"]",
        b"p,x\n" + b"".join(b"%s,%d\n" % pair for pair in pairs),
    ):
        report = simout.describe(write("a", text), by="p")
        assert ([r.mean for r in report], list(warnings_of(report))) == (
            [1, 8],
            ["guessed-encoding"],
        )


def test_xml_in_the_encoding_that_it_declares(read):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><a><r p="\xe9" x="1"/></a>'
    assert read(text.encode("latin-1")).values["r_p"] == ["\xe9"]


@pytest.mark.parametrize(
    ("level", "options"),
    [
        (lambda q: q / 4, {}),
        (lambda q: (q / 3).round(3), {}),
        (lambda q: np.arange(len(q)) % 2, {}),
        (lambda q: q, {"let": "busy=x>3"}),
    ],
)
def test_levels_recorded_at_events_need_time_weights(table, rng, level, options):
    queue = np.abs(np.cumsum(rng.choice([-1, 1], 300)))
    time = np.cumsum(rng.exponential(size=300))
    assert "event-trace" in warnings_of(simout.ci(table(time=time, x=level(queue)), **options))
    for other in (rng.exponential(size=300), rng.integers(0, 2, 300)):
        assert "event-trace" not in warnings_of(simout.ci(table(time=time, x=other), **options))
