"""`simout run` on simulators that are programs: their arguments, failures and processes."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from simout.analyses.plan import run_seeds

SEEDS = run_seeds(0, 40)
VALUE = "echo $(($1 % 1000))"
# A child in the group, and one that has left it.
FAMILY = "sleep 600 & echo $! >> pids; timeout 600 sleep 600 & echo $! $$ >> pids; wait"


def lines_of(path):
    return Path(path).read_text().splitlines() if os.path.exists(path) else []


@pytest.mark.parametrize(
    ("body", "column"),
    [
        (VALUE, None),
        ('printf %s "$(($1 % 1000))"', None),
        ("echo $(($1 % 1000)) 7", "1"),
        ('echo "seed=$1 wait=$(($1 % 1000))"', "wait"),
        ('echo "{\\"wait\\": $(($1 % 1000))}"', "wait"),
        ("echo replication,wait; echo 1,$(($1 % 1000 - 1)); echo 1,$(($1 % 1000 + 1))", "wait"),
    ],
)
def test_outputs_of_every_shape(cli, script, body, column):
    made = cli("run", "--runs", 6, "--json", "--", *script(body), "{seed}")
    first = made.results[0]
    assert (first["n"], first["estimate"]) == (6, pytest.approx(np.mean(SEEDS[:6] % 1000)))
    assert first["column"] == column or column is None
    assert made.results == cli("ci", "simout-study", "--json").results


@pytest.mark.parametrize("out", ["{out}", "{out}.csv"])
def test_an_output_file(cli, script, out):
    command = script(f'echo starting; cd /; {VALUE} > "$2"')
    [result] = cli("run", "--runs", 3, "--json", "--", *command, "{seed}", out).results
    assert result["estimate"] == pytest.approx(np.mean(SEEDS[:3] % 1000))
    assert lines_of(f"simout-study/scenario-1/run-1.seed-{SEEDS[0]}.log") == ["starting"]


def test_the_result_is_the_same_for_any_jobs(cli, script):
    command = script(f"sleep 0.0$(($1 % 1000 / 250)); {VALUE}")
    one, many = (
        cli("run", "--below", 800, "-j", j, "--dir", j, "--json", "--", *command, "{seed}").json
        for j in (1, 5)
    )
    assert (one["results"], one["runs_made"]) == (many["results"], many["runs_made"])


def test_a_level_is_one_argument_and_nothing_else(cli, script):
    levels = ["a b", "../up", "$(touch x); `y`", "{seed}", "\x1b[31m"]
    command = script(f'printf "%s\\n" "$#:$2" >> got; {VALUE}')
    factor = "--factor=rule=" + ",".join(levels)
    done = cli("run", factor, "--runs", 2, "-j", 1, "--", *command, "{seed}", "{rule}")
    assert lines_of("got")[:5] == [f"2:{level}" for level in levels]
    assert sorted(os.listdir()) == ["got", "sim.sh", "simout-study"]
    assert "\x1b" not in done.out + done.err
    refused = cli("run", factor, "--dir", "other", "--", "sh", "-c", "echo {rule}")
    assert (refused.code, "as syntax" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        ("echo 5; exit 4", "exited with status 4"),
        ("kill -SEGV $$", "was killed by SIGSEGV"),
        ("exit 0", "wrote no data"),
        ("echo wait; exit 0", "wrote no data"),
        ("echo nan; exit 0", "wrote no data"),
    ],
)
def test_a_failed_run_is_shown_holds_the_gate_and_is_tried_again(cli, script, trouble, reason):
    command = script(f"if [ $2 = 3 -a ! -e mended ]; then echo oh no >&2; {trouble}; fi; {VALUE}")
    line = ["run", "--below", 5000, "--json", "--", *command, "{seed}", "{replication}"]
    for done in (cli(*line), cli("ci", "simout-study", "--below", 5000, "--json")):
        assert (done.code, done.results[0]["n"]) == (3, 9)
        assert f"(seed {SEEDS[2]}) {reason}" in done.err
        assert f'"oh no". To repeat it: `sh sim.sh {SEEDS[2]} 3`' in done.err
    assert cli("run", "--allow", "failed-run", *line[1:]).code == 0
    Path("mended").touch()
    done = cli(*line)
    assert (done.code, done.json["runs_made"]) == (0, 1)
    assert done.results[0]["estimate"] == pytest.approx(np.mean(SEEDS[:10] % 1000))


def test_a_failure_costs_its_replication_in_a_comparison(cli, script):
    command = script("[ $2$3 != 1a ] && echo $(($1 % 1000 + $(printf %d \\'$3) * ($1 % 7)))")
    words = ["--factor", "x=a,b", "--json", "--", *command, "{seed}", "{replication}", "{x}"]
    [result] = cli("run", "--runs", 6, *words).results
    assert (result["baseline"], result["n"]) == ("x=a", 5)
    assert result["estimate"] == pytest.approx(np.mean(SEEDS[1:6] % 7))
    assert cli("compare", "simout-study", "--paired", "--json").results == [result]
    chosen = cli("run", "--best", "min", "--indifference", 2, *words)
    assert (chosen.code, "failed-run" in chosen.json["verdict_reason"]) == (3, True)


def test_it_gives_up_when_the_first_runs_fail_and_takes_a_mended_command(cli, script):
    command = script("echo >> started; echo bad flag >&2; exit 1")
    done = cli("run", "--runs", 500, "-j", 1, "--", *command, "--seed", "{seed}")
    assert (done.code, len(lines_of("started")) < 10) == (2, True)
    assert "bad flag" in done.err
    assert f"`sh sim.sh --seed {SEEDS[0]}`" in done.err
    assert cli("run", "--runs", 2, "--", "echo", "{seed}").code == 0


def test_a_mistyped_column_costs_no_run(cli, script):
    command = [*script(f"echo wait; {VALUE}"), "{seed}"]
    cli("run", "--runs", 4, "--", *command)
    assert "Did you mean 'wait'" in cli("run", "--runs", 4, "-c", "wiat", "--", *command).err
    assert cli("run", "--runs", 4, "--match", "x(?P<y>.)", "--", *command).code == 2
    assert cli("run", "--runs", 4, "--json", "--", *command).json["runs_made"] == 0


def test_a_run_that_lacks_the_column_has_failed(cli, script):
    command = script(f"[ $2 = 2 ] && echo error in line 7 && exit; echo wait=$({VALUE}); echo n=$2")
    done = cli(
        "run", "--runs", 4, "-c", "wait", "--json", "--", *command, "{seed}", "{replication}"
    )
    assert [warning["code"] for warning in done.results[0]["warnings"]] == ["failed-run"]


def test_a_command_without_a_seed(cli):
    done = cli("run", "--rel-error", "1%", "--json", "--", "echo", "5")
    assert (done.code, done.json["runs_made"]) == (3, 30)
    assert "takes no seed" in done.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "No command"),
        (["--", "no-such-simulator"], "Cannot start"),
        (["--", "echo 1"], "separate words"),
        (["--factor", "a=1,2", "--", "echo", "1"], "Write {a}"),
        (["--plan", "none.csv", "--", "echo", "1"], "Cannot read the plan"),
    ],
)
def test_wrong_lines(cli, words, message):
    done = cli("run", *words)
    assert (done.code, message in done.err) == (2, True)


def test_a_timeout_ends_the_whole_family(cli, script, eventually, all_dead):
    command = script(f"if [ $2 = 2 ]; then {FAMILY}; fi; {VALUE}")
    done = cli("run", "--runs", 3, "--timeout", "1s", "--", *command, "{seed}", "{replication}")
    assert "timed out after 1 s" in done.err
    eventually(lambda: all_dead("pids"))


def test_a_time_budget(cli, script, eventually, all_dead):
    command = [*script(f"if [ $2 = 4 ]; then {FAMILY}; fi; {VALUE}"), "{seed}", "{replication}"]
    cli("run", "--runs", 3, "--", *command)
    done = cli("run", "--runs", 9, "--budget", 0.5, "--json", "--", *command)
    assert (done.code, done.json["stopped"], done.results[0]["n"]) == (3, "budget", 3)
    assert "It takes 6 more" in done.json["verdict_reason"]
    eventually(lambda: not os.path.exists("pids") or all_dead("pids"))
    assert cli("run", "--budget", 0.1, "--dir", "slow", "--", "sleep", 600).code == 3


@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_a_study_that_was_stopped_resumes(cli, spawn, script, eventually, all_dead, blow):
    command = script(f"if [ $2 = 4 -a ! -e mended ]; then echo 1; {FAMILY}; fi; {VALUE}")
    line = ["--runs", 8, "-j", 2, "--json", "--", *command, "{seed}", "{replication}"]
    # A shell that runs the tests in the background has told them to ignore SIGINT.
    process = spawn("run", *line, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    folder = Path("simout-study/scenario-1")
    eventually(lambda: len(lines_of("pids")) == 2 and len(list(folder.glob("*.out"))) == 7)
    assert "Another simout is at work" in cli("run", *line).err
    process.send_signal(getattr(signal, blow))
    out, _ = process.communicate()
    eventually(lambda: all_dead("pids"))
    assert blow == "SIGKILL" or (process.returncode, b'"interrupt"' in out) == (130, True)
    partial = cli("ci", "simout-study", "--json")
    assert (partial.results[0]["n"], "Left out 4 runs" in partial.err) == (3, True)
    Path("mended").touch()
    resumed = cli("run", *line)
    assert (resumed.json["runs_made"], "gave the same output" in resumed.err) == (1, True)
    assert resumed.results == cli("run", "--dir", "unbroken", *line).results


def test_an_output_that_the_disk_cut_short_does_not_count(cli, script):
    command = script('trap "" XFSZ; seq $1 $(($1 + $2 * $2 * 1000)); exit 0')
    line = ["run", "--runs", "3", "-j", "1", "--json", "--", *command, "{seed}", "{replication}"]
    resource = pytest.importorskip("resource")
    cut = subprocess.run(
        [sys.executable, "-B", "-m", "simout", *line],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert (cut.returncode, b"Check the disk" in cut.stderr) == (2, True)
    resumed = cli(*line)
    assert resumed.json["runs_made"] == 2
    assert resumed.results[0]["observations"] == 1001 + 4001 + 9001


def test_each_output_is_opened_once(cli, monkeypatch):
    from simout.readers import opening

    opened, real = [], opening.open_stream
    monkeypatch.setattr(opening, "open_stream", lambda p, o: opened.append(p) or real(p, o))
    cli("run", "--below", 1, "--above", 0, "--max-runs", 20, "--", "echo", "0.{seed}e0")
    assert len(opened) == len(set(opened)) >= 10
