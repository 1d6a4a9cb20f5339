"""Models that are functions, monitors, generators, frames and notebooks."""

import doctest
import inspect
import os
import random
import re
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest

import simout
from simout.gates.argument_names import in_arguments

WAITS = {"hour": [3, 3, 3, 4, 4, 4], "wait": [1.0, 2.0, 6.0, 10.0, 11.0, 15.0]}
PUBLIC = [getattr(simout, name) for name in simout.__all__ if name[0].islower()]


def draw(seed):
    return random.Random(seed).random()


@pytest.mark.parametrize(
    "shape",
    [
        np.float32,
        lambda x: {"wait": x},
        lambda x: {"mean wait": x},
        lambda x: [x - 1, x + 1],
        lambda x: (x + d for d in (-1, 1)),
        lambda x: [{"wait": x - 1, "kind": "a"}, {"wait": x + 1, "kind": "b"}],
        lambda x: {"wait": np.array([x - 1, x + 1])},
        lambda x: pd.DataFrame({"wait": [x - 1, x + 1]}),
        lambda x: pl.LazyFrame({"wait": [x - 1, x + 1]}),
    ],
)
def test_what_a_model_may_return(shape):
    seen = []
    [result] = simout.run(lambda seed: seen.append(draw(seed)) or shape(seen[-1]), runs=3)
    assert result.estimate == pytest.approx(np.mean(seen))
    assert os.listdir() == []


def test_a_model_that_raises_crashes_or_hangs():
    seeds = []
    simout.run(lambda seed: seeds.append(seed) or 1, runs=6)

    def model(seed):
        print("chatter")
        if seed == seeds[1]:
            raise ValueError("no such nurse")
        if seed == seeds[2]:
            os._exit(7)
        time.sleep(600 if seed == seeds[3] else 0)
        return random.Random(seed).random()

    [result] = simout.run(model, runs=6, jobs=2, timeout=2)
    raised, crashed, hung = (w.message for w in result.warnings if w.code == "failed-run")
    assert f'ValueError: no such nurse". To repeat it: `model(seed={seeds[1]})`' in raised
    assert ("status 7" in crashed, "timed out" in hung) == (True, True)
    assert result.estimate == pytest.approx(np.mean([draw(seeds[i]) for i in (0, 4, 5)]))


def test_a_folder_knows_its_function():
    def model(seed, scale):
        return scale * draw(seed)

    assert [simout.run(partial(model, scale=1), dir="d").runs_made for _ in "12"] == [10, 0]
    with pytest.raises(simout.OptionError, match=r"another model.*scale=1.*with `dir`"):
        simout.run(partial(model, scale=2), dir="d")


def test_the_status_of_a_study():
    from simout.cli.study_progress import status_text

    statuses = []
    simout.run(lambda seed: time.sleep(0.15) or draw(seed), runs=5, on_status=statuses.append)
    assert re.match(r" \d of about 5 runs, \d+ s left\n value: 0", status_text(statuses[-1]))


@pytest.mark.parametrize("steady_state", [False, True])
def test_a_monitor_and_a_generator_stop_alike(steady_state):
    taken = 0

    def values():
        nonlocal taken
        draws = random.Random(3)
        while True:
            taken += 1
            yield draws.expovariate(1)

    analyse = simout.batchmeans if steady_state else simout.ci
    [lazy] = analyse(values(), sequential=True, rel_error=0.05)
    used = lazy.n + lazy.warmup
    assert 1000 < used <= taken <= 1.01 * used + 1
    monitor, source = simout.Monitor(rel_error=0.05, steady_state=steady_state), values()
    monitor.add(next(source))
    monitor.add(next(source))
    assert steady_state or monitor.report().verdict == "undecided"
    while not monitor.done:
        monitor.add(next(source))
    report = monitor.report()
    assert (report.verdict, report[0].n) == ("pass", lazy.n)
    assert report[0].upper == pytest.approx(lazy.upper)


def test_generators_of_rows_and_of_chunks():
    rows = ({"hour": h, "wait": w} for h, w in zip(*WAITS.values(), strict=True))
    assert [r.estimate for r in simout.ci(rows, by="hour")] == [3, 12]
    chunks = partial(simout.generate, simout.Queue(0.5), 100_000)
    whole = np.concatenate([chunk["wait"] for chunk in chunks()])
    assert simout.ci(chunks(), column="wait")[0].estimate == pytest.approx(whole.mean())
    endless = {"wait": iter(partial(random.Random(1).gauss, 9, 1), None)}
    assert simout.ci(endless, sequential=True, rel_error=0.1)[0].n == 40
    assert simout.ci([iter([1, 3]), iter([5, 7])])[0].run_values == {"data 1": 2, "data 2": 6}


def test_a_lazy_frame_with_a_mapping_as_its_filter():
    assert simout.ci(pl.LazyFrame(WAITS), where={"hour": 3})[0].estimate == 3
    assert simout.compare(pl.LazyFrame(WAITS), by="hour", baseline=4)[0].estimate == -9


def test_frames_have_scenarios_as_columns():
    report = simout.ci(WAITS, by="hour", below=100)
    for frame in (report.to_pandas(), report.to_polars()):
        assert (list(frame["hour"]), list(frame["estimate"])) == ([3, 4], [3, 12])
    assert report.to_arrow().schema.field("p_value").type == "double"


@pytest.mark.parametrize("name", ["ci", "compare", "describe", "warmup", "quantile", "autocorr"])
def test_reports_show_themselves(name, rng):
    report = getattr(simout, name)({"<b>": rng.normal(size=300), "b": rng.normal(size=300)})
    assert "<table>" in report._repr_html_()
    assert "<b>" not in report._repr_html_()
    assert "Result(" not in str(report)
    assert report.to_arrow().num_rows == len(report)
    assert name == "describe" or report.plot().axes


def test_a_notebook():
    import nbformat
    from nbclient import NotebookClient

    cells = [
        "import random, simout\n"
        "def model(seed, nurses):\n"
        "    return {'wait': random.Random(seed).expovariate(nurses)}",
        "report = simout.run(model, factor={'nurses': [4, 5]}, runs=6, jobs=2)\nreport",
        "report.plot()",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=300).execute()
    table, picture = (cell.outputs[-1]["data"] for cell in notebook.cells[1:])
    assert "nurses=5</td>" in table["text/html"]
    assert len(table["text/plain"]) < 1000
    assert "image/png" in picture


@pytest.mark.parametrize("function", [*PUBLIC, simout.Monitor], ids=lambda f: f.__name__)
def test_every_argument_is_explained_with_an_example(function):
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.kind != p.VAR_KEYWORD]
    assert [n for n in names if not re.search(rf"^ +{n}: ", function.__doc__, re.M)] == []
    module = vars(inspect.getmodule(inspect.unwrap(function)))
    test = doctest.DocTestParser().get_doctest(function.__doc__, dict(module), "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 0) == (0, True)


def takes_confidence(function):
    return "confidence" in inspect.signature(function).parameters


@pytest.mark.parametrize("function", [*filter(takes_confidence, PUBLIC)], ids=lambda f: f.__name__)
def test_alpha_is_taken_and_errors_name_arguments(function):
    with pytest.raises(simout.OptionError, match="Give `confidence` or `alpha`"):
        function(WAITS, alpha=0.1, confidence=0.9)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("Give --rel-error 5% or --abs-error D.", "Give `rel_error=0.05` or `abs_error` D."),
        ("Add --steady-state, or --no-header.", "Add `steady_state=True`, or `header=False`."),
        ("Add --na '--run' and --stat rate.", "Add `na='--run'` and `stat='rate'`."),
        ("a--run.csv has '--by': see `simout ci --by x`", None),
    ],
)
def test_the_wording_of_errors(flags, arguments):
    assert in_arguments(flags) == (arguments or flags)


def test_the_command_line_keeps_its_flags(cli, table):
    assert "--per works only with --stat rate" in cli("ci", table(x=[1, 2]), "--per", 2).err


def noisy(seed, m=0, k=0):
    return m + k + np.random.default_rng(seed).normal()


def test_scenarios_on_common_seeds_are_not_pooled_as_independent_runs(tmp_path):
    for name, independent in (("common", False), ("apart", True)):
        factors = {"m": [1, 2], "k": [0.01, 0.02]}
        simout.run(noisy, factor=factors, runs=6, independent=independent, dir=tmp_path / name)
        assert simout.ci(tmp_path / name, by="m")[0].reliable == independent
    with pytest.raises(simout.DataError, match="several scenarios"):
        simout.compare(tmp_path / "common", by="m", paired=True)


def test_a_labelled_series_is_one_row():
    report = simout.run(lambda seed: pd.Series({"wait": noisy(seed), "cost": noisy(seed, 100)}))
    assert {result.column: round(result.estimate, -2) for result in report} == {
        "wait": 0,
        "cost": 100,
    }


def test_a_folder_is_refused_for_a_model_with_other_settings(tmp_path):
    def model(seed, settings):
        return noisy(seed, settings["m"])

    simout.run(partial(model, settings={"m": 0}), runs=3, dir=tmp_path)
    with pytest.raises(simout.OptionError, match="another model"):
        simout.run(partial(model, settings={"m": 100}), runs=3, dir=tmp_path)


def test_a_further_output_file_is_kept(tmp_path):
    script = "echo {seed} > {out}; echo more > {out}.vci"
    simout.run(["sh", "-c", script], runs=3, dir=tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*/*.extra.vci")] == ["more\n"] * 3
    assert simout.ci(tmp_path)[0].n == 3


def test_a_study_stops_when_most_runs_lack_a_column():
    def model(seed):
        return {"wait": noisy(seed)} | ({"error": 1.0} if seed % 4 == 0 else {})

    report = simout.run(model, below=8)
    assert (report.verdict, report.stopped, report.runs_made) == ("undecided", "end", 20)


def test_a_simulator_does_not_inherit_the_tuning_of_simout(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    line = ["run", "--runs", "2", "--", "sh", "-c", "echo {seed}.${OPENBLAS_NUM_THREADS:-5}"]
    command = [sys.executable, "-m", "simout", *line]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert {path.read_text()[-3:] for path in tmp_path.glob("*/*/*.out")} == {".5\n"}


def test_a_run_without_the_judged_metric_holds_the_gate(tmp_path):
    def model(seed):
        return {"served": seed % 7, "wait": np.nan if seed % 5 == 0 else noisy(seed)}

    report = simout.run(model, require="wait < 8", runs=20, dir=tmp_path)
    assert 15 <= report[0].n < 20
    assert report.verdict == "undecided"
    assert simout.check(report, require="wait < 8", allow="missing").verdict == "pass"
