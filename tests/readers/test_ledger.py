"""Every line ends as used, furniture or lost, and none is taken for what it is not."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import simout
from simout.readers.text import blocks
from tests.readers.reading import lines, means_of, noisy, warnings_of

ROWS = [f"{run},{x:.3f}" for run, x in enumerate(noisy(20), 1)]


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_the_three_counts_add_up_to_the_input(read, monkeypatch, data):
    def some(*choices, most):
        return data.draw(st.lists(st.sampled_from(choices), max_size=most))

    mark = data.draw(st.sampled_from([",", ";", "\t", " "]))
    header = mark.join(["policy", "wait", "cost"])
    rows = [mark.join(["ab"[i % 2], f"{x:.3f}", f"{x / 3:.3f}"]) for i, x in enumerate(noisy(12))]
    text = [*some("", "# seed 12", "Results of the study", most=3), header, *rows[:6]]
    for row in rows[6:]:
        text += [*some("", "# note to self", "-----", header, most=2), row]
    totals = some(mark.join(["Total", "120.000", "40.000"]), most=1)
    trouble = some("Segmentation fault (core dumped)", most=1)
    text += [*totals, *trouble, *some("", "# end", most=2)]
    monkeypatch.setattr(blocks, "BLOCK_BYTES", data.draw(st.sampled_from([16, 100, 1 << 20])))
    ending = data.draw(st.sampled_from(["\n", "\r\n"]))
    account = read(ending.join(text) + ending).account
    assert (account.used, account.lost) == (len(rows), len(trouble))
    assert account.furniture.total() == len(text) - len(rows) - len(trouble)


@pytest.mark.parametrize(
    ("text", "used", "furniture", "lost"),
    [
        ('{"x":1}\n\n# a\n{"x":2}\n{"x":', 2, 2, 1),
        ('name,x\n"a\nb",1\n\nc,2\n', 3, 2, 0),
        ("start\nt=1 x=2\nt=2 x=3\nSegmentation fault\n", 2, 1, 1),
        ("version 2\nrun a\nvector 0 m v TV\n0 1 2\n0 2 3\nscalar m s 1\n", 3, 3, 0),
        ("LAMMPS (1)\nStep T\n0 1\nWARNING: hot\n1 2\nLoop time of 1\n", 2, 3, 1),
    ],
)
def test_other_formats_account_for_their_lines(read, text, used, furniture, lost):
    account = read(text).account
    assert (account.used, account.furniture.total(), account.lost) == (used, furniture, lost)


def test_describe_lists_the_furniture_of_all_files(cli, write):
    for run in range(5):
        write(f"runs/{run}.csv", lines("# model 3", "# units", "x", noisy(4, seed=run)))
    [layout] = cli("describe", "runs", "--json").json["inputs"]
    assert (layout["used"], layout["furniture"], layout["lost"]) == (20, 15, 0)
    said = " ".join(cli("describe", "runs").out.split())
    assert "Lines: 20 used, 15 passed over (10 comments and 5 headers), 0 lost." in said


@pytest.mark.parametrize(
    "footer",
    [
        'Traceback (most recent call last):\n  File "a.py", line 3, in <module>\nKeyError: 3',
        "Segmentation fault (core dumped)",
        "Killed",
        "ERROR: out of memory",
        "Error in solve(x) : singular\nExecution halted",
        'Exception in thread "main" java.lang.NullPointerException\n\tat Sim.main(Sim.java:3)',
        "run 21 failed",
        "slurmstepd: error: *** JOB 12 CANCELLED DUE TO TIME LIMIT ***",
        "thread 'main' panicked at src/main.rs:2:5:",
        "# FATAL: negative queue length",
        "Simulation finished\nProcess exited with code 139",
    ],
)
def test_a_sign_of_a_crash_holds_the_gate(cli, write, footer):
    done = cli("ci", write("a.csv", lines("run,x", ROWS, footer)), "--below", 20)
    assert (done.code, "a.csv, line 2" in done.err) == (3, True)


@pytest.mark.parametrize(
    "footer",
    [
        "Simulation finished",
        "Done: 20 runs; 0 errors",
        "Completed without errors",
        "Standard error: 0.21",
        "Process exited with code 0",
        "Terminated normally",
    ],
)
def test_an_ordinary_footer_passes_with_its_warning(cli, write, footer):
    done = cli("ci", write("a.csv", lines("run,x", ROWS, footer)), "--below", 20)
    assert (done.code, "text after the table" in done.err) == (0, True)


@pytest.mark.parametrize("last", ["21,1", "21", "21,", "21,1.2e"])
def test_a_cut_record_holds_the_gate(cli, write, last):
    assert cli("ci", write("a.csv", lines("run,x", ROWS) + last), "--below", 20).code == 3


GOOD = ["lifo,15", "lifo,17", "lifo,16"]


@pytest.mark.parametrize("mark", [",", " ", "\t", ";"])
@pytest.mark.parametrize(
    "rows",
    [
        ["fifo,timeout", *GOOD],
        ["fifo,FAILED", "fifo,FAILED", "fifo,crashed", *GOOD],
        ["fifo,-", *GOOD],
        ["fifo,xx", *GOOD],
        ["fifo,xx", "siro,xx", "siro,xx", *GOOD],
        ["fifo", *GOOD],
        [*GOOD, "fifo"],
        ["fifo,OOM", "", *GOOD],
        [*GOOD, "fifo,timeout"],
        [*GOOD, "fifo,DNF", "fifo,DNF"],
        [*GOOD, "lifo,xx"],
        [*GOOD, "fifo,xx"],
        [*GOOD, "", "fifo,timeout", "", "siro,3", "siro,4"],
    ],
)
def test_a_failed_row_never_passes_for_furniture(cli, write, mark, rows):
    path = write("a.txt", lines("policy,lat", rows).replace(",", mark))
    assert cli("ci", path, "--by", 1, "--below", 100).code in (2, 3)


@pytest.mark.parametrize(
    "text",
    [
        "latency\ntimeout\ntimeout\ntimeout\n20\n30\n15\n17\n",
        "# policy lat\nfifo timeout\nlifo 15\nlifo 17\nlifo 16\n",
        "a b\n1.5 2.5\n***** *****\n2.5 3.1\n1.7 2.2\n",
    ],
)
def test_failed_values_are_named_with_their_line(cli, write, text):
    done = cli("ci", write("a.txt", text))
    assert (done.code, "--na" in done.err) == (2, True)


def test_a_row_of_dashes_may_be_units_or_a_failed_run(write):
    report = simout.describe(write("a.csv", "a,b\n-,-\n20,1\n30,2\n"))
    assert (means_of(report), warnings_of(report)) == ({"a": 25, "b": 1.5}, {"failed-row": True})


def test_names_that_start_like_comments(write):
    text = "metric,x\nwait,5\nwait,7\n# in queue,1\n# in queue,2\n% idle,3\n# wait,900\n"
    report = simout.describe(write("a.csv", text), by="metric")
    assert means_of(report) == {"wait": 6, "# in queue": 1.5, "% idle": 3}
    assert warnings_of(report) == {}
    doubtful = simout.describe(write("b.csv", text + "# served,4\n"), by="metric")
    assert warnings_of(doubtful) == {"commented-rows": True}


@pytest.mark.parametrize("level", ["max", "none", "None", "all", "inf"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_word_among_numbers_is_a_level(write, level, order):
    rows = ["16,1", "16,3", "32,5", "32,7", f"{level},10", f"{level},12"][::order]
    path = write("a.csv", lines("cache,x", rows))
    assert means_of(simout.describe(path, by="cache")) == {"16": 2, "32": 6, level: 11}
    if level != "inf":
        assert means_of(simout.describe(path, where=f"cache!={level}", column="x")) == {"x": 4}


def test_a_lone_max_may_be_a_scenario_but_not_after_a_mean(write):
    lone = simout.describe(write("a.csv", "cap,x\n16,1\n32,3\n64,2\nmax,9\n"))
    assert warnings_of(lone) == {"summary-row": True}
    summed = simout.describe(write("b.csv", "cap,x\n16,1\n32,3\n64,2\nmean,2\nmax,3\n"))
    assert warnings_of(summed) == {"summary-row": False}


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize("rows", [3, 450])
@pytest.mark.parametrize(
    "totals", [["Total,99"], ["", "Mean,9", "Max,99", ""], [",99"], ["_mean,9"]]
)
def test_totals_inside_joined_files(read, rows, totals):
    part = lines("customer,wait", (f"c{i},{i % 3}" for i in range(rows)), totals)
    table = read(part * 3)
    assert table.values["wait"] == [i % 3 for i in range(rows)] * 3
    assert list(table.caveats) == ["summary-row"]


@pytest.mark.usefixtures("any_path")
def test_rows_named_like_mean_are_summaries_only_of_their_own_rows(read):
    rows = ["sort,1", "sort,3", "sort_mean,2", "sort_stddev,1.4", "find_max,5", "find_max,7"]
    table = read(lines("name,t", rows, "find_max_mean,6"))
    assert (table.values["t"], list(table.caveats)) == ([1, 3, 5, 7], ["summary-row"])


@pytest.mark.parametrize("form", ["{}.mean", "{} (mean)", "{}/avg"])
def test_other_spellings_of_a_subtotal(read, form):
    rows = ["a,1", "a,3", form.format("a") + ",2", "b,5", "b,7", form.format("b") + ",6"]
    assert read(lines("name,t", rows)).values["t"] == [1, 3, 5, 7]


def test_a_comment_that_may_head_another_table(write):
    for comment, holds in (("cost size", True), ("restarted here", False)):
        path = write("a.dat", f"# t wait\n1 1.5\n2 2.5\n# {comment}\n3 1.5\n")
        assert warnings_of(simout.describe(path)) == {"several-tables": holds}


def test_aggregated_rows(write):
    last = "Type,Name,ms\nGET,/a,10\nGET,/b,20\nPOST,/c,30\n,Aggregated,21\n"
    assert simout.describe(write("a.csv", last))[0].n == 3
    among = lines("t,Name,ms", (f"{t},{n},{t % 7}" for t in range(9) for n in ("/a", "Aggregated")))
    assert "possible-summary" in warnings_of(simout.describe(write("b.csv", among)))
    assert not warnings_of(simout.describe("b.csv", where="Name!=Aggregated"))


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize(
    "text",
    [
        "# t wait\n1 1.5\n2 2.5\n\n\n# t cost\n1 11.5\n2 12.5\n",
        "#t,wait\n1,1.5\n2,2.5\n#t,cost\n1,11.5\n2,12.5\n",
        "t,wait\n1,1.5\n2,2.5\n3,2.5\nt,cost\n1,11.5\n2,12.5\n",
        "#! FIELDS time d1\n0 1.5\n1 2.5\n#! FIELDS time d2\n2 7.5\n",
    ],
)
def test_a_second_table_under_another_header_is_refused(read, text):
    with pytest.raises(simout.InputError, match="several tables"):
        read(text)


def test_a_first_table_does_not_pass_for_settings(write):
    text = "policy,wait\na,1\nb,2\n\npolicy,cost\na,10\nb,20\nc,25\n"
    assert warnings_of(simout.describe(write("a.csv", text)))["several-tables"]


@pytest.mark.parametrize(
    ("above", "names"),
    [
        ("# t wait\n# seed=12\n", ["t", "wait"]),
        ("# t wait\n# model: mm1\n# rho 0.9\n", ["t", "wait"]),
        ("# t wait\n# written by the model\n", ["t", "wait"]),
        ("model=mm1 rho=0.9\n", ["1", "2"]),
        ("t wait\nseed=1 rho=0.9\n", ["t", "wait"]),
        ("# t wait\nseed=1 rho=0.9\n", ["t", "wait"]),
        ("rho=0.5 rho=0.9\n", ["rho=0.5", "rho=0.9"]),
    ],
)
def test_settings_are_not_the_header(read, above, names):
    table = read(above + "1 1.5\n2 2.5\n3 1.5\n")
    assert list(table.values) == names
    assert table.values[names[1]] == [1.5, 2.5, 1.5]


@pytest.mark.parametrize("line", ["1 2 6\n", "1,2,6", "1;2;6\r\n\r\n", "# typed\n1, 2, 6\n"])
def test_a_lone_line_is_one_sample(write, line):
    [result] = simout.ci(write("a.txt", line))
    assert (result.n, result.estimate) == (3, 3)


def test_lone_lines_are_samples_as_systems_and_rows_as_runs(write):
    files = [write("a.txt", "1 2 6\n"), write("b.txt", "2 4 9 5\n")]
    assert simout.compare(files)[0].estimate == 2
    runs = [write("r1.txt", "1 20 300\n"), write("r2.txt", "3 40 500\n")]
    assert [result.estimate for result in simout.ci(runs)] == [2, 30, 400]
