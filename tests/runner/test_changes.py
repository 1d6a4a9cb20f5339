"""A study answers for the model as it is now."""

import json
import os
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import simout
from simout.analyses.plan import run_seeds

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs sh")
NOISE = run_seeds(0, 10) % 7


def program(path, body):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(f"#!/bin/sh\n{body}\n")
    os.chmod(path, 0o755)


def build(name, latency, noise=7):
    program(f"bin/{name}", f"echo latency=$(({latency} + $1 % {noise}))")


def codes(done):
    return {warning["code"] for result in done.results for warning in result["warnings"]}


@pytest.mark.parametrize(
    "command",
    [
        ["bin/{build}", "{seed}"],
        ["sh", "-c", "cd bin && ./{build} {seed} | cat"],
        ["sh", "-c", '"$0" {seed}', "bin/{build}"],
    ],
)
def test_only_the_build_that_changed_is_run_again(cli, command):
    line = ["run", "--factor", "build=main,branch", "--require", "latency < +3%", "--runs", 10]
    line += ["--json", "--", *command]
    build("main", 1000), build("branch", 1001, 5)
    assert cli(*line).code == 0
    old = Path("simout-study/scenario-2").glob("*.out")
    old = {path.name: path.read_text() for path in old}
    build("branch", 1050, 5)
    change = pytest.approx(50 + np.mean(run_seeds(0, 10) % 5 - NOISE))
    done = cli(*line)
    assert (done.code, done.json["runs_made"]) == (1, 10)
    assert done.results[0]["estimate"] == change
    assert "bin/branch has changed" in done.err
    aside = Path("simout-study/set-aside").glob("*/scenario-2/*.out")
    assert {path.name: path.read_text() for path in aside} == old
    assert cli("compare", "simout-study", "--paired", "--json").results[0]["estimate"] == change
    again = cli(*line)
    assert (again.json["runs_made"], "gave the same output" in again.err) == (0, True)


def test_a_level_that_this_call_leaves_out_is_not_mixed_in(cli):
    program("model", "echo $(($2 + $1 % 7))")
    cli("run", "--factor", "n=1,2", "--runs", 4, "--", "./model", "{seed}", "{n}")
    program("model", "echo $((100 + $2 + $1 % 7))")
    cli("run", "--factor", "n=2,3", "--runs", 4, "--", "./model", "{seed}", "{n}")
    folder = cli("ci", "simout-study", "--below", 1000, "--json")
    assert [result["estimate"] > 100 for result in folder.results] == [True, True]
    assert (folder.code, "lost-system" in codes(folder)) == (3, True)


@pytest.mark.parametrize("depends", ["data/rate", "data", "data/*"])
def test_depends_is_remembered(cli, depends):
    # The process id makes the output differ each time, so only the fingerprint can tell.
    program("model", "echo $(cat data/rate).$$")
    program("data/rate", ""), Path("data/rate").write_text("5")
    line = ["--runs", 3, "--json", "--", "./model", "{seed}"]
    cli("run", "--depends", depends, *line)
    unchanged = cli("run", *line)
    assert (unchanged.json["runs_made"], "never repeats" in unchanged.err) == (0, True)
    Path("data/rate").write_text("8")
    assert int(cli("run", *line).results[0]["estimate"]) == 8
    assert "matches no file" in cli("run", "--depends", "dta", *line).err


def test_a_repeated_run_shows_what_no_fingerprint_can(cli):
    program("model", 'echo "# $$"; echo wait,pid; echo $(($(cat rate_$2) + $1 % 7)),$$')
    Path("rate_a").write_text("5"), Path("rate_b").write_text("6")
    line = ["run", "--factor", "x=a,b", "--runs", 3, "--json", "--", "./model", "{seed}", "{x}"]
    cli(*line[:1], "-c", "wait", "-c", "pid", *line[1:])
    assert cli(*line).json["runs_made"] == 0
    Path("rate_b").write_text("9")
    done = cli(*line)
    assert (done.results[0]["estimate"], "another output" in done.err) == (4, True)


def test_keep_and_stop(cli):
    line = ["--runs", 3, "--json", "--", "bin/main", "{seed}"]
    build("main", 10)
    cli("run", *line)
    build("main", 20)
    stopped = cli("run", "--on-change", "stop", *line)
    assert (stopped.code, "bin/main has changed" in stopped.err) == (2, True)
    kept = cli("run", "--on-change", "keep", *line)
    assert kept.results[0]["estimate"] == pytest.approx(10 + NOISE[:3].mean())
    assert "changed-model" in codes(kept) & codes(cli("ci", "simout-study", "--json"))
    redone = cli("run", *line)
    assert redone.results[0]["estimate"] == pytest.approx(20 + NOISE[:3].mean())
    assert "changed-model" not in codes(redone)


def test_a_missing_program_costs_no_runs(cli):
    line = ["run", "--runs", 3, "--json", "--", "bin/main", "{seed}"]
    build("main", 10)
    cli(*line)
    os.rename("bin", "away")
    assert "Cannot start" in cli(*line).err
    os.rename("away", "bin")
    assert cli(*line).json["runs_made"] == 0


def test_an_edit_during_the_study_starts_it_over(cli):
    Path("next").write_text("echo $((20 + $1 % 7))\n")
    Path("model.sh").write_text("[ $2 = 3 ] && mv next model.sh; echo $((10 + $1 % 7))\n")
    done = cli("run", "-j", 1, "--json", "--", "sh", "model.sh", "{seed}", "{replication}")
    assert done.results[0]["estimate"] == pytest.approx(20 + NOISE.mean())
    assert done.json["runs_made"] == 10


@pytest.mark.parametrize("is_there", [False, True])
def test_a_file_that_the_runs_write_is_no_part_of_the_model(cli, is_there):
    program("model", "echo $(($1 % 7)) > results.csv")
    is_there and Path("results.csv").write_text("1\n")
    line = ["-j", 1, "--json", "--", "sh", "-c", "./model {seed} && cat results.csv"]
    assert [cli("run", "--runs", n, *line).json["runs_made"] for n in (3, 5, 5)] == [3, 2, 0]


def defined(text):
    space = {"__name__": "notebook", "random": random}
    exec(text, space)
    return space["model"]


NOTEBOOK = """
RATES = {"service": 1}
calls = []
class Clerk:
    def serve(self): return 2
def model(seed):
    calls.append(seed)
    return RATES["service"] + Clerk().serve() + 3 + random.random() / 100
"""


@pytest.mark.parametrize(
    ("old", "new", "total"),
    [(": 1}", ": 2}", 7), ("return 2", "return 4", 8), ("+ 3", "+ 6", 9), ("\n", " # hm\n\n", 6)],
)
def test_the_code_of_a_function_counts_and_its_comments_do_not(old, new, total):
    simout.run(model := defined(NOTEBOOK), runs=3, dir="d")
    assert simout.run(model, runs=3, dir="d").runs_made == 0
    report = simout.run(defined(NOTEBOOK.replace(old, new)), runs=3, dir="d")
    assert (int(report[0].estimate), report.runs_made) == (total, 3 * (total != 6))


def test_provenance(cli):
    build("main", 10)
    if has_git := bool(shutil.which("git")):
        git = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org"]
        subprocess.run([*git, "init", "-q"], check=True)
        subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "t"], check=True)
    cli("run", "--runs", 3, "--seed", 4, "--", "bin/main", "{seed}")
    study = cli("describe", "simout-study", "--json").json["study"]
    [scenario] = study["scenarios"]
    digest = subprocess.check_output(["sha256sum", "bin/main"], text=True).split()[0]
    assert (scenario["parts"], study["seed"]) == ({"bin/main": digest}, 4)
    assert study["simout_versions"] == [simout.__version__]
    assert [run["seconds"] > 0 for run in scenario["runs"]] == [True] * 3
    if has_git:
        head = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
        assert study["git_commits"] == [head]
    cli("report", "simout-study", "-o", "r.html")
    for text in (cli("describe", "simout-study").out, Path("r.html").read_text()):
        assert scenario["fingerprint"][:12] in text
        assert "The seeds come from" in text


def test_a_folder_without_fingerprints_is_checked_by_a_run(cli):
    line = ["run", "--runs", 3, "--json", "--", "bin/main", "{seed}"]
    build("main", 10)
    cli(*line)
    manifest = Path("simout-study/simout-study.json")
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "versions": []}))
    build("main", 20)
    assert cli(*line).results[0]["estimate"] == pytest.approx(20 + np.mean(NOISE[:3]))
