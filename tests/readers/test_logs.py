"""Simulators that only print: --match, key=value, gem5, PLUMED, LAMMPS and other exports."""

import json
import re

import pytest

import simout
from simout.readers import opening
from simout.readers.stream import Stream
from tests.readers.reading import lines, means_of, noisy, read_path, warnings_of

WAITS = noisy(12)
LOG = lines(
    "model 2.1 starting",
    (
        f"[t={i}.5] customer {i} waited {x} min\n[t={i}.7] server 2 idle"
        for i, x in enumerate(WAITS)
    ),
)
MEAN = pytest.approx(sum(WAITS) / 12)
WAITED = r"waited (?P<wait>\S+) min"


@pytest.mark.usefixtures("any_path")
def test_match(write):
    report = simout.ci(write("a.log", LOG), match=WAITED)
    assert (report[0].column, report[0].estimate) == ("wait", MEAN)
    assert "12 of 25 lines matched." in report.notes
    assert "24 of 50 lines matched." in simout.ci(["a.log", write("b", LOG)], match=WAITED).notes


def test_match_with_units_computed_columns_and_labels(write):
    path = write("a.log", "fifo took 1.5 s\n\x1b[1mfifo\x1b[0m took 500 ms\nlifo took 3,0 s!\n")
    options = {"match": r"(?<policy>\w+) took (?<t>[\d.]+ m?s)", "by": "policy"}
    [result] = simout.describe(path, **options)
    assert (result.mean, result.value_unit) == (1, "s")
    assert means_of(simout.describe(path, let="late=t>1", **options)) == {"fifo": 0.5}


@pytest.mark.parametrize(
    ("expression", "says"),
    [("(", "not a regular expression"), (r"(\d+)", "no named group"), ("zz(?P<x>.)", "No line")],
)
def test_a_bad_match(cli, write, expression, says):
    done = cli("ci", write("a.log", LOG), "--match", expression)
    assert (done.code, says in done.err) == (2, True)


@pytest.mark.parametrize(
    ("ending", "code"),
    [
        ("Traceback (most recent call last):\n", 3),
        ("java.lang.IllegalStateException: no event\n", 3),
        ("[t=12.5] customer 12 wai", 3),
        ("machine 2 failed at t=3\npacket error on link 4\nError: 0.02\n", 0),
        ("done", 0),
    ],
)
def test_a_crash_in_a_matched_log(cli, write, ending, code):
    assert cli("ci", write("a.log", LOG + ending), "--match", WAITED, "--below", 20).code == code


def test_logs_without_a_match_are_empty_runs(write):
    files = [write(f"{i}.log", lines(f"waited {i}.5 min" if i < 3 else "boot")) for i in range(6)]
    assert warnings_of(simout.ci(files, match=WAITED))["empty-run"]


@pytest.mark.parametrize(
    "text",
    [
        LOG,
        lines(
            f"At {i}.5, a customer left after {x}\nThe server went idle"
            for i, x in enumerate(WAITS)
        ),
        lines(f"INFO the job took {x}ms" for x in WAITS),
    ],
)
def test_free_text_gets_an_expression_that_works(cli, write, text):
    done = cli("ci", write("a.log", text), "-c", "wait")
    assert (done.code, "Quote" in done.err) == (2, False)
    [expression] = re.findall(r"--match '(.*)'", done.err)
    assert simout.ci("a.log", match=expression)[0].estimate == MEAN


@pytest.mark.parametrize(
    "form",
    [
        "t={0} wait={1}",
        "wait={1}",
        "customer {0} wait={1}",
        "{0}.5 depart wait={1}",
        '2026-03-01 12:00:{0:02},123 INFO msg="a b=3" wait={1}',
        "t={0}, wait={1}, kind=depart",
        "t={0};wait={1}",
        "[{0}.5] depart(wait={1})",
        "t = {0}  wait = {1}",
        "t={0} wait={1}ms",
        "starting up\nt={0} event=arrive\nt={0} event=depart wait={1}",
    ],
)
def test_lines_of_key_and_value(cli, write, form):
    path = write("a.log", lines(form.format(i, x) for i, x in enumerate(WAITS)))
    done = cli("ci", path, "-c", "wait", "--below", 20, "--json")
    assert (done.code, done.results[0]["n"], done.results[0]["estimate"]) == (0, 12, MEAN)


def test_one_summary_of_pairs_for_each_run(write):
    files = [write(f"{i}.txt", f"wait={i}\nutil=0.{i}\n") for i in (1, 2, 6)]
    assert [result.estimate for result in simout.ci(files)] == pytest.approx([3, 0.3])


@pytest.mark.parametrize(
    "text",
    [
        "a=1\nb=2\nc=3\nd=4\nx\n1\n3\n",
        "case,x\nrho=0.5,1\nrho=0.7,3\n",
        "case x\nn=1 1\nn=2 3\n",
        "x case\n1 n=1\n3 n=2\n",
    ],
)
def test_a_table_with_equal_signs_stays_a_table(read, text):
    assert read(text).values["x"] == [1, 3]


@pytest.mark.parametrize("ending", ["t=12", "t=12 wait=", "level=fatal t=12\n"])
def test_a_crash_among_pairs(cli, write, ending):
    path = write("a.log", lines(f"t={i} wait={x}" for i, x in enumerate(WAITS)) + ending)
    assert cli("ci", path, "-c", "wait", "--below", 20).code == 3


@pytest.mark.parametrize(
    ("parts", "form"),
    [
        (["seed=1\n", "rho=0.9\n", "wait\n", "1.5\n" * 9], "text"),
        (["t=1 wait=1.5\n"] * 40, "key=value"),
    ],
)
def test_a_live_stream_is_not_judged_by_its_first_pair(monkeypatch, parts, form):
    pieces = (part.encode() for part in parts)
    live = Stream("live", lambda _: 0, live=True).derive(pieces)
    monkeypatch.setattr(opening, "open_stream", lambda *_: live)
    table = read_path("-", live=True)
    assert (table.layout["format"], set(table.values["wait"])) == (form, {1.5})


def dump(ticks, final, ipc):
    return lines(
        "\n---------- Begin Simulation Statistics ----------",
        f"simTicks   {ticks}   # Number of ticks simulated (Tick)",
        f"finalTick  {final}   # Number of ticks from beginning of simulation (Tick)",
        f"cpu.ipc    {ipc}     # IPC ((Count/Cycle))",
        "cpu.ops::IntAlu  8   80.00%  80.00% # Class of instruction",
        "ruby.latency  |  1  50.00%  50.00% |  1  50.00% 100.00%",
        "\n---------- End Simulation Statistics   ----------",
    )


@pytest.mark.usefixtures("any_path")
def test_gem5(read):
    table = read(dump(5, 5, 0.5) + dump(5, 10, "nan"))
    assert (table.values["cpu.ipc"], table.values["cpu.ops::IntAlu"]) == ([0.5, None], [8, 8])
    assert (table.account.total, table.caveats) == (18, {})
    assert list(read(dump(5, 5, 0.5) + dump(10, 10, 0.6)).caveats) == ["cumulative-dumps"]
    cut = read(dump(5, 5, 0.5) + dump(5, 10, 0.6)[:200])
    assert (cut.values["cpu.ipc"], list(cut.caveats)) == ([0.5], ["cut-last-line"])


@pytest.mark.usefixtures("any_path")
def test_plumed(read):
    header = "#! FIELDS time d1 metad.bias\n#! SET min_d1 -pi\n#! SET max_d1 pi\n"
    table = read(header + " 0.0 1.5 0\n 0.2 2.5 1\n" + header + " 0.4 3.5 2\n")
    assert (table.outputs, table.declared.time) == (["d1", "metad.bias"], "time")
    assert (table.values["d1"], table.caveats) == ([1.5, 2.5, 3.5], {})


BEGIN = "Per MPI rank memory allocation (min/avg/max) = 3 | 3 | 3 Mbytes\n"
END = "Loop time of 1.2 on 1 procs for 10 steps with 32 atoms\n"
STYLES = {
    "one": "Step Temp f_1:eta[1]\n0 1.5 7\n10 2.5 8\n",
    "multi": lines(
        f"------------ Step {step:14} ----- CPU =  0.01 (sec) -------------\n"
        f"TotEng   =  -5.2737 KinEng   =   1.4996 Temp     =   {t} \nPress    =  -5.3913"
        for step, t in ((0, 1.5), (10, 2.5))
    ),
    "yaml": "---\nkeywords: ['Step', 'Temp', ]\ndata:\n  - [0, 1.5, ]\n  - [10, 2.5, ]\n...\n",
}


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize("second", STYLES)
@pytest.mark.parametrize("first", STYLES)
def test_lammps_in_any_styles(read, first, second):
    text = "LAMMPS (2 Aug 2023)\n" + BEGIN + STYLES[first] + END + BEGIN + STYLES[second] + END
    table = read(text)
    assert (table.values["Temp"], table.values["table"]) == ([1.5, 2.5] * 2, [1, 1, 2, 2])
    assert (table.account.total, table.caveats) == (text.count("\n"), {})


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("ending", ["", "ERROR: Lost atoms: original 32 current 3\n"])
def test_a_lammps_run_that_died(read, style, ending):
    table = read(BEGIN + STYLES[style] + ending)
    assert (table.values["Temp"], list(table.caveats)) == ([1.5, 2.5], ["crashed"])


def test_a_lammps_table_without_names_does_not_vanish(write):
    path = write("log", BEGIN + STYLES["one"] + END + BEGIN + "Step 1\n0 3\n10 4\n" + END)
    assert warnings_of(simout.describe(path))["lines-in-table"]


RUNS = [f"General-{i}-20260101-10:00:00-77" for i in range(2)]


@pytest.mark.parametrize("mark", [";", "\t", ":"])
def test_csv_r_with_other_separators(write, mark):
    rows = ["run,type,module,name,attrname,attrvalue,value", "a,scalar,m,x,,,1", "b,scalar,m,x,,,3"]
    assert simout.ci(write("a.csv", lines(rows).replace(",", mark)))[0].estimate == 2


def test_csv_s_with_scalars(write):
    rows = (
        f"{r},0.8,{i},m,{n},{v + i}" for i, r in enumerate(RUNS) for n, v in (("a", 1), ("b", 5))
    )
    path = write("a.csv", lines("run,load,repetition,module,name,value", rows))
    assert means_of(simout.describe(path)) == {"0.8 m a": 1.5, "0.8 m b": 5.5}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({RUNS[0]: {"attributes": {}, "scalars": []}}, indent=1),
        f"delay Net.sink (#0 - {RUNS[0]}),\n0.1,2\n0.2,3\n",
        f"run,repetition,module,name,rowtype,data...\n{RUNS[0]},0,m,v,TIME,1,2\n",
        "\n**** SCALARS ****\nrun,repetition,module,name,value\n",
        "SQLite format 3\0" + "\0" * 50,
    ],
)
def test_other_exports_of_omnetpp_name_the_one_to_use(read, text):
    with pytest.raises(simout.InputError, match="-F CSV-R"):
        read(text)


def test_vectors_that_share_a_name_stay_apart(read):
    table = read("version 2\nrun a\nvector 0 m v TV\nvector 1 m v TV\n0 1 100\n1 1 900\n0 2 102\n")
    assert (table.values["m.v"], table.values["m.v_2"]) == ([100, 102], [900])


def test_jaamsim_without_run_labels(write):
    text = "[S].Rate\t[Q].Wait\t\n1\t4\t\n1\t6\t\n1\t5\t2.5\n\n2\t8\t\n2\t12\t\n2\t10\t3.5\n"
    assert [(r.n, r.estimate) for r in simout.ci(write("a.dat", text))] == [(2, 5), (2, 10)]


def test_a_netlogo_spreadsheet_without_reporters(write):
    above = '"BehaviorSpace results (NetLogo 6.4.0)"\n"m"\n"e"\n"date"\n"min-pxcor"\n"-16"\n'
    runs = '"[run number]","1","2","3","4"\n"p","1","1","2","2"\n"[steps]","10","20","5","7"\n'
    assert means_of(simout.describe(write("a.csv", above + runs))) == {"1": 15, "2": 6}


def test_keys_that_are_new_in_every_record_make_no_columns(write):
    records = [{"x": i % 7} | {f"k{i}_{j}": j for j in range(20)} for i in range(700)]
    report = simout.describe(write("a.jsonl", lines(map(json.dumps, records))))
    assert (means_of(report), warnings_of(report)) == ({"x": 3}, {"late-field": True})
    assert warnings_of(simout.describe("a.jsonl", column="x")) == {"late-field": False}
    assert warnings_of(simout.describe("a.jsonl", column="*")) == {"late-field": True}
    without_x = lines(json.dumps(dict(list(record.items())[1:])) for record in records)
    with pytest.raises(simout.InputError, match="no field in common"):
        simout.describe(write("b.jsonl", without_x))
