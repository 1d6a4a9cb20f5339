"""Runs that write a fixed file name must not read each other's results."""

import os
from pathlib import Path

import numpy as np
import pytest

from simout.analyses.plan import run_seeds

SEEDS = run_seeds(0, 12)
MODEL = "echo $(($1 + $2 % 7)) > $3; sleep 0.03"


def gate(cli, *words, runs=6, jobs=2):
    return cli("run", "--factor", "m=10,12", "--runs", runs, "-j", jobs, "--json", *words)


@pytest.mark.parametrize("runs", [2, 12])
@pytest.mark.parametrize("file", ["results.csv", "out/results.csv", "results_{seed}.csv"])
def test_a_shared_file_gives_the_answer_of_one_job(cli, script, file, runs):
    script(MODEL), os.mkdir("out")
    words = ["--", "sh", "-c", f"sh sim.sh {{m}} {{seed}} {file} && cat {file}"]
    done = gate(cli, *words, runs=runs, jobs=4)
    assert (done.results[0]["estimate"], done.results[0]["stderr"]) == (2, 0)
    assert (done.json["runs_made"], "--isolate" in done.err) == (2 * runs, True)
    assert cli("compare", "simout-study", "--paired", "--json").results[0]["estimate"] == 2
    assert gate(cli, *words, runs=runs + 1).json["runs_made"] == 2


def test_a_shared_file_that_the_command_does_not_name(cli, script):
    command = script("echo $(($1 + $2 % 7)) > r.txt; sleep 0.03; cat r.txt")
    assert gate(cli, "--", *command, "{m}", "{seed}").results[0]["estimate"] == 2


@pytest.mark.parametrize(
    "harmless",
    ["echo $$ >> log", "echo 1 > own_$1_$2", "echo 1 > t$$; sleep 0.02; rm t$$", ": > lock"],
)
def test_files_that_do_no_harm(cli, script, harmless):
    command = script(f"{harmless}; sleep 0.02; echo $(($1 + $2 % 7))")
    assert "one at a time" not in gate(cli, "--", *command, "{m}", "{seed}", runs=12).err


@pytest.mark.parametrize("collects", [False, True])
def test_isolated_runs_read_the_folder_and_leave_it_alone(cli, script, collects):
    script("echo $(($(cat in/base ../up | tr -d '\\n') + $1 + $2 % 7)) > out/r.csv; echo x > note")
    for folder in ("project", "project/in", "project/out"):
        os.mkdir(folder)
    os.rename("sim.sh", "project/sim.sh"), Path("up").write_text("00"), os.chdir("project")
    Path("in/base").write_text("1"), Path("out/r.csv").write_text("mine\n")
    line = "sh sim.sh {m} {seed} ../up; sleep 0.02"
    options = ["--collect", "out/r.csv"] if collects else ["--isolate"]
    done = gate(cli, *options, "--", "sh", "-c", line + "; cat out/r.csv" * (not collects))
    assert (done.results[0]["estimate"], "one at a time" in done.err) == (2, False)
    first = cli("ci", "simout-study", "--json").results[0]
    assert first["estimate"] == pytest.approx(110 + np.mean(SEEDS[:6] % 7))
    assert (Path("out/r.csv").read_text(), os.path.exists("note")) == ("mine\n", False)
    assert len(list(Path("simout-study").glob("scenario-*/*.extra.files/project/note"))) == 12


def test_an_old_result_is_never_collected(cli):
    Path("r.csv").write_text("5\n")
    done = cli("run", "--collect", "r.csv", "--", "true", "{seed}")
    assert (done.code, "wrote no data to r.csv" in done.err) == (2, True)


def test_a_function_can_be_isolated():
    import simout

    def model(seed):
        with open("r.csv", "w") as file:
            print(seed % 7, file=file)

    [result] = simout.run(model, runs=3, collect="r.csv")
    assert (result.estimate, os.listdir()) == (pytest.approx(np.mean(SEEDS[:3] % 7)), [])
