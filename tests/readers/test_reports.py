"""Reports, marks and benchmark output that would be misread as a plain table."""

import json
import math
import re

import pytest

import simout
from tests.readers.reading import lines, means_of, warnings_of


@pytest.mark.parametrize(
    ("text", "means"),
    [
        ("served: 503\nmean_wait: 3.7\n", {"served": 503, "mean_wait": 3.7}),
        ("served:503, mean wait: 3,7\n", {"served": 503, "mean wait": 3.7}),
        ("Results\n=====\nServed....: 503\nWait : 3.7 min\n", {"Served": 503, "Wait": 3.7}),
        ("beds=2\nWait of class 1: 3.7 (sd 2)\n", {"beds": 2, "Wait of class 1": 3.7}),
        ("10:00:00 INFO wait: 3\n10:00:01 INFO wait: 5\n", {"wait": 4}),
        ("Run 1: wait: 3\nRun 2: wait: 5\n", {"wait": 4}),
        ("Triage:\n  wait: 1\nBeds:\n  wait: 9\n", {"Triage.wait": 1, "Beds.wait": 9}),
        ("beds: 2\nrate: 0.9\nload: 3\na,b\n1,2\n", {"a": 1, "b": 2}),
        ("x=1\nx=3\nelapsed: 5\n", {"x": 2}),
    ],
)
def test_lines_of_name_and_value(write, text, means):
    assert means_of(simout.describe(write("a.txt", text))) == means


def test_numbered_lines_stay_a_table_and_an_error_stays_a_crash(write):
    numbered = write("a.txt", "Run 1: 4\nRun 2: 5\nRun 3: 9\n")
    assert means_of(simout.describe(numbered, column="3")) == {"3": 6}
    assert warnings_of(simout.describe(write("b.txt", "a: 1\nb: 2\nError: no file\n")))["crashed"]


NS2 = [f"{kind} {i}.5 0 1 tcp {40 * i}" for i in range(1, 400) for kind in "+r"]
GATLING = ["RUN\tBasic\tbasic\t1700\t \t3.9.5"] + 9 * [
    "USER\tA shop\tSTART\t1701",
    "REQUEST\t\thome page\t1702\t1752\tOK\t ",
]


@pytest.mark.parametrize(
    ("rows", "options", "mean"),
    [
        ([*NS2[:6], "v 3.1 down", *NS2[6:10]], {"where": "1=r", "column": "6"}, 120),
        ([*NS2[:600], "v 3.1 down", *NS2[600:]], {"where": "1=r", "column": "6"}, 8000),
        (GATLING, {"column": "4"}, 1702),
    ],
)
def test_the_match_that_is_advised_for_several_kinds_of_line(write, rows, options, mean):
    path = write("a.log", lines(rows))
    with pytest.raises(simout.SimoutError) as refusal:
        simout.describe(path, **options)
    match = re.search(r"match='(.*)'", str(refusal.value))[1]
    assert simout.describe(path, match=match, **options)[0].mean == mean


def arena_block(number, wait):
    return f"""
        Summary for Replication {number} of 3
Project: Depot              Run execution date : 3/14/2026
        TALLY VARIABLES
Identifier          Average   Half Width  Minimum    Maximum   Observations
___________________________________________________________________________
Dock 1.Waiting Time {wait}     (Insuf)    .00000     43.203        116
Unused                --         --         --         --           0
        COUNTERS
Identifier          Count   Limit
Gate 2                 {number}  Infinite
Beginning replication {number + 1} of 3
"""


def test_the_text_report_of_arena(write):
    blocks = [arena_block(*pair) for pair in ((1, ".50000"), (2, "1.0000E+01"), (3, "1.5"))]
    summary = "Output Summary for 3 Replications\nIdentifier   Average\nGate 2  2 1 1 3 3\n"
    report = simout.describe(write("a.out", "".join(blocks) + summary))
    assert means_of(report) == {"Dock 1.Waiting Time": 4, "Gate 2": 2}
    assert not warnings_of(report)
    assert warnings_of(simout.describe(write("b.out", "".join(blocks[:2]))))["crashed"]


def test_the_averages_of_lammps_in_yaml(write):
    start = "# Time-averaged data for fix 3\n---\nkeywords: [{}'c_t', ]\ndata:\n"
    scalars = start.format("'Step', ") + "  - [10, 1, ]\n  - [20, 3, ]\n"
    whole = simout.describe(write("a.yaml", scalars + "...\n"))
    assert (means_of(whole), warnings_of(whole)) == ({"c_t": 2}, {})
    assert warnings_of(simout.describe(write("b.yaml", scalars)))["crashed"]
    blocks = "".join(f"  {step}:\n  - [{step}, ]\n  - [7, ]\n" for step in (10, 20))
    vectors = write("c.yaml", start.format("") + blocks + "...\n")
    assert means_of(simout.describe(vectors)) == {"1": 15, "2": 7}


def test_more_of_sumo(write):
    plain = "begin;end;id;nVehContrib;speed\n0;1;e;1;12\n1;2;e;0;-1.00\n2;3;e;1;14\n"
    assert simout.describe(write("a.csv", plain), column="speed")[0].mean == 13
    person = '<personinfo id="p" duration="{}" timeLoss="{}"><walk depart="0" arrival="{}" '
    person += 'duration="{}" routeLength="9"/></personinfo>'
    people = [person.format(*row) for row in ((9, 2, 9, 9), (7, 4, 7, 7), (-1, 0, -1, 1))]
    path = write("a.xml", lines("<tripinfos>", people, "</tripinfos>"))
    report = simout.describe(path, column=["walk_duration", "personinfo_timeLoss"])
    assert means_of(report) == {"personinfo_timeLoss": 3, "walk_duration": 8}
    assert warnings_of(report)["unfinished-trips"]
    groups = '<statistics><vehicles loaded="3" running="1"/><safety collisions="2"/></statistics>'
    assert means_of(simout.describe(write("b.xml", groups)))["safety_collisions"] == 2


def test_a_monitor_that_is_off(write):
    rows = "0,9\n0,4294967295\n10,1\n20,3\n30,3\n"
    named = simout.describe(write("a.csv", "t,line.x\n" + rows), time_weighted=True)
    assert (named[0].time_average, warnings_of(named)["marker"]) == (2, False)
    path = write("b.csv", "t,line\n" + rows)
    assert warnings_of(simout.describe(path, time_weighted=True))["marker"]
    advised = simout.describe(path, time_weighted=True, where="line<4294967295")
    assert advised[0].time_average == 2


def test_gem5_omits_a_count_of_zero_and_a_ratio_without_a_value(write):
    dump = (
        "---------- Begin Simulation Statistics\nticks 5\n{}---------- End Simulation Statistics\n"
    )
    path = write("stats.txt", dump.format("misses 8\nlatency 2.500000\n") + dump.format(""))
    assert means_of(simout.describe(path)) == {"ticks": 5, "misses": 4, "latency": 2.5}


@pytest.mark.parametrize(("angles", "wraps"), [((3.1, -3.1), True), ((1.0, 2.0), False)])
def test_an_angle_of_plumed(write, angles, wraps):
    rows = [f"{time} {angles[time >= 500]}" for time in range(1000)]
    path = write(
        "COLVAR", lines("#! FIELDS time phi", "#! SET min_phi -pi\n#! SET max_phi pi", rows)
    )
    assert ("periodic" in warnings_of(simout.describe(path))) == wraps
    moved = simout.describe(path, let=f"x=phi%{2 * math.pi}")
    assert (moved[0].mean, warnings_of(moved)) == (pytest.approx(math.pi if wraps else 1.5), {})


def test_the_text_of_go(write):
    rows = [f"BenchmarkA/n=1-4 \t 9000\t {time} ns/op\t 5.5 MB/s\t 48 B/op" for time in (10, 12)]
    noisy = ["BenchmarkB-4 \tstarting", "   100\t 7.5 ns/op"]
    text = lines("goos: linux", "pkg: a", "cpu: Acme(R) CPU @ 2.40GHz", rows, noisy, "PASS")
    report = simout.describe(write("a.txt", text))
    assert [(r.column, r.group["benchmark"], r.mean) for r in report] == [
        ("ns/op", "BenchmarkA/n=1-4", 11),
        ("ns/op", "BenchmarkB-4", 7.5),
        ("B/op", "BenchmarkA/n=1-4", 48),
    ]
    assert not warnings_of(report)
    two = simout.describe(write("b.txt", text + lines("pkg: b", noisy)), column="ns/op")
    assert "b.BenchmarkB-4" in means_of(two)
    for ending, code in [
        ("--- FAIL: BenchmarkC\n", "crashed"),
        ("--- SKIP: BenchmarkC\n", "lost-system"),
        ("BenchmarkC-4 \t 90", "cut-last-line"),
    ]:
        assert warnings_of(simout.describe(write("c.txt", text + ending)))[code]


def test_the_parameters_and_second_schema_of_hyperfine(write):
    def execution(time, code=0):
        return {"time_wall_clock": {"value": time, "unit": "second"}, "exit_code": code}

    first = [{"command": "sim", "mean": 2, "times": [1, 3], "parameters": {"n": "20"}}]
    second = [
        {"command": "./x", "name": "sim", "parameters": {"n": {"value": n}}, "measurements": runs}
        for n, runs in [("10", [execution(1), execution(2, 1)]), ("20", map(execution, (5, 7)))]
    ]
    paths = [
        write(f"{name}.json", json.dumps({"results": results}, default=list))
        for name, results in (("a", first), ("b", second))
    ]
    assert means_of(simout.describe(paths[1])) == {"sim (n = 10)": 1.5, "sim (n = 20)": 6}
    [result] = report = simout.compare(paths)
    assert (result.estimate, result.value_unit, warnings_of(report)["crashed"]) == (4, "s", True)
    header = "command,time_wall_clock_unit,time_wall_clock_mean,time_wall_clock_stddev,parameter_n"
    table = write("a.csv", lines(header, "sim,s,1,0.1,10", "sim,ms,3000,9,20"))
    assert means_of(simout.describe(table, column="*mean")) == {"sim 10": 1, "sim 20": 3}


GOOGLE = (
    "name,iterations,real_time,cpu_time,time_unit,bytes_per_second,items_per_second,label,"
    'error_occurred,error_message,"hits"'
)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ('"f_BigO",,9,9,N,,,,,,', None),
        ('"gpu",,,,,,,,false,"no device"', "lost-system"),
        ('"gpu",,,,,,,,true,"broken"', "crashed"),
    ],
)
def test_rows_of_google_benchmark_without_a_measurement(write, row, code):
    rows = [f'"{name}",10,{time},1,ns,,,,,,5' for name in ("f/1", "g") for time in (1, 3)]
    path = write("a.csv", lines(GOOGLE, rows[:2], row, rows[2:]))
    report = simout.describe(path, column="real_time")
    assert means_of(report) == {"f/1": 2, "g": 2}
    assert warnings_of(report) == ({code: True} if code else {})


def test_google_benchmark_with_only_aggregates(write):
    kinds = {"mean": 9, "median": 8, "stddev": 1, "cv": 0.1}
    rows = [f'"{name}_{kind}",8,{x},1,ns,,,,,,5' for name in "fg" for kind, x in kinds.items()]
    report = simout.describe(write("a.csv", lines(GOOGLE, rows)), column="real_time")
    assert (means_of(report), warnings_of(report)) == ({"f": 9, "g": 9}, {"summary-only": False})
