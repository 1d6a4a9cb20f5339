"""Nothing that a simulator wrote is lost, and nothing that is missing goes unseen."""

import errno
import gzip
import os
import shutil
import signal
import sys
import time
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import simout
from simout.analyses.plan import run_seeds
from simout.runner.command_line import split_command

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs sh")
NOISE = run_seeds(0, 6) % 7


@pytest.fixture
def study(cli):
    command = ["sh", "-c", "echo $(({a} + {seed} % 7))"]
    line = ["run", "--factor", "a=1,2,3", "--runs", 6, "--json", "--", *command]
    cli(*line)
    return line


def outputs(scenario="*"):
    return sorted(Path("simout-study").glob(f"scenario-{scenario}/*.out"))


@pytest.mark.parametrize("whole", [True, False])
def test_a_lost_scenario_holds_gates(cli, study, whole):
    shutil.rmtree("simout-study/scenario-3") if whole else outputs(3)[0].unlink()
    for gate in (["ci"], ["compare", "--paired"]):
        done = cli(*gate, "simout-study", "--below", 100)
        assert (done.code, "no usable run of 'a=3'" in done.err) == (3, True)
    assert cli("ci", "simout-study", "--below", 100, "--where", "a<3").code == 0


def test_a_lost_first_scenario_does_not_change_the_baseline(cli, study):
    shutil.rmtree("simout-study/scenario-1")
    done = cli("compare", "simout-study", "--paired")
    assert (done.code, "'a=1'" in done.err) == (2, True)
    assert cli("compare", "simout-study", "--paired", "--baseline", 2).code == 0


def test_a_deleted_last_run_is_seen_and_made_again(cli, study):
    outputs(2)[-1].unlink()
    assert cli("ci", "simout-study", "--below", 100).code == 3
    assert cli(*study).json["runs_made"] == 1
    assert cli("ci", "simout-study", "--below", 100).code == 0


def test_compressed_outputs_count(cli, study):
    before = cli("ci", "simout-study", "--json").results
    for path in outputs(1):
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert cli("ci", "simout-study", "--json").results == before
    assert cli(*study).json["runs_made"] == 0


@pytest.mark.parametrize("target", ["", "> {out}"])
@pytest.mark.parametrize("prefix", ["", "timeout 60"])
def test_a_model_in_the_background_is_waited_for(cli, script, prefix, target):
    script("echo x; echo 1; sleep 0.2; echo $((3 + 2 * ($1 % 7)))")
    line = f"{prefix} sh sim.sh {{seed}} {target} &"
    [result] = cli("run", "--runs", 2, "--json", "--", "sh", "-c", line).results
    assert result["estimate"] == pytest.approx(2 + NOISE[:2].mean())


def test_an_idle_background_process_is_killed_and_holds_gates(cli, monkeypatch, all_dead):
    monkeypatch.setattr("simout.runner.simulators.processes._IDLE_SECONDS", 0.1)
    line = "timeout 600 sleep 600 %s & echo $! >> pids; echo {seed}"
    held = cli("run", "--runs", 5, "--above", -1e11, "--", "sh", "-c", line % "")
    assert (held.code, "may be cut short" in held.err) == (3, True)
    assert cli("ci", "simout-study", "--above", -1e11).code == 3
    free = cli("run", "--dir", "b", "--above", -1e11, "--", "sh", "-c", line % "> /dev/null")
    assert (free.code, all_dead("pids")) == (0, True)


@pytest.mark.parametrize("name", ["thesis models", "a;touch ran", "$(touch ran)", "it's"])
@pytest.mark.parametrize("out", ["{out}", '"{out}"', "'{out}'"])
def test_any_folder_name_is_safe(cli, name, out):
    Path("thesis").write_text("mine")
    os.mkdir(name), os.chdir(name)
    done = cli("run", "--runs", 2, "--json", "--", "sh", "-c", f"echo $(({{seed}} % 7)) > {out}")
    assert done.results[0]["estimate"] == NOISE[:2].mean()
    assert (Path("../thesis").read_text(), os.listdir()) == ("mine", ["simout-study"])


@pytest.mark.parametrize("start", ["p={out}.", "mkdir {out}; p={out}/"])
def test_several_files_are_one_output(cli, start):
    body = "printf 'wait,value\\n%s,1\\n' $(({seed} % 7)) > ${p}a.csv; "
    body += "printf 'cost,value\\n5,2\\n7,4\\n' > ${p}b.csv"
    line = ["run", "--runs", 3, "--json", "--", "sh", "-c", f"{start}; {body}"]
    for done in (cli(*line), cli(*line), cli("ci", "simout-study", "--json")):
        found = {r["column"].removeprefix("run.out."): r["estimate"] for r in done.results}
        assert found == pytest.approx(
            {"wait": NOISE[:3].mean(), "a.value": 1, "cost": 6, "b.value": 3}
        )
    assert len(list(Path("simout-study").glob("scenario-1/*.out/*.csv"))) == 6


def test_scalars_and_vectors_of_omnetpp_are_one_run(cli):
    head = "version 3\\nrun General-0\\nattr repetition 0\\n"
    body = f"printf '{head}scalar net sent %s\\n' $(({{seed}} % 7)) > {{out}}.sca; "
    body += f"printf '{head}vector 0 net delay TV\\n0\\t1\\t2\\n0\\t2\\t4\\n' > {{out}}.vec"
    done = cli("run", "--runs", 3, "--json", "--", "sh", "-c", body + "; echo > {out}.vci")
    found = {result["column"]: (result["n"], result["estimate"]) for result in done.results}
    assert found == {"net.sent": (3, pytest.approx(NOISE[:3].mean())), "net.delay": (3, 3)}


def test_outputs_of_text_outlast_a_forgotten_option(cli, script):
    command = script("echo status; [ $(($1 % 7)) -gt 2 ] && echo good || echo bad")
    line = ["--runs", 5, "-j", 1, "--json", "--", *command, "{seed}"]
    forgotten = cli("run", *line)
    assert (forgotten.code, "--let" in forgotten.err, len(outputs())) == (2, True, 5)
    cli("run", *line)
    done = cli("run", "--let", 'good=status=="good"', *line)
    assert (done.json["runs_made"], done.results[0]["estimate"]) == (0, np.mean(NOISE[:5] > 2))


def test_what_a_failed_run_wrote_is_set_aside_when_it_is_tried_again(cli, script):
    command = script("echo $1; if [ $2 = 2 -a ! -e mended ]; then echo why >&2; exit 1; fi")
    line = ["run", "--runs", 3, "--", *command, "{seed}", "{replication}"]
    cli(*line), Path("mended").touch(), cli(*line)
    aside = Path("simout-study/set-aside").glob("*/scenario-1/*")
    assert {path.suffix for path in aside} == {".partial", ".err", ".failed"}


def test_levels_that_spell_one_number_stay_apart(cli):
    words = ["--runs", 3, "--json", "--", "sh", "-c", "echo $(printf {v} | wc -c).{seed}"]
    assert cli("run", "--factor", "v=3.1,3.10", *words).results[0]["estimate"] == pytest.approx(1)
    cli("run", "--factor", "v=5", *words), cli("run", "--factor", "v=5.0", *words)
    results = cli("ci", "simout-study", "--json").results
    assert {r["group"]["v"]: int(r["estimate"]) for r in results} == {
        "3.1": 3,
        "3.10": 4,
        "5": 1,
        "5.0": 3,
    }


@pytest.mark.parametrize(
    ("returned", "means"),
    [
        ((0, 100), {"1": 0, "2": 100}),
        (([1, 3], [10, 20, 30]), {"1": 2, "2": 20}),
        (namedtuple("Day", "wait cost")(0, 100), {"wait": 0, "cost": 100}),
        (tuple(range(101)), {"value": 50}),
    ],
)
def test_a_tuple_holds_several_quantities(returned, means):
    assert {r.column: r.estimate for r in simout.run(lambda seed: returned, runs=2)} == means


@pytest.mark.parametrize("after", [b"x\n1\n", b"x\n" + b"2\n" * 3_000_000], ids=["cut", "anew"])
def test_a_file_that_shrinks_while_it_is_read(after):
    Path("t.csv").write_bytes(b"x\n" + b"1\n" * 3_000_000)
    done = []

    def rewrite(count):
        done or done.append(Path("t.csv").write_bytes(after))

    with pytest.raises(simout.InputError, match="while it was being read"):
        simout.ci("t.csv", jobs=1, on_progress=rewrite)


def test_suspending_simout_times_out_no_run(spawn, script, eventually):
    command = script("touch began; while [ ! -e go ]; do sleep 0.02; done; echo $1")
    process = spawn("run", "--runs", 2, "-j", 2, "--timeout", 2, "--", *command, "{seed}")
    eventually(lambda: os.path.exists("began"))
    process.send_signal(signal.SIGSTOP)
    Path("go").touch(), time.sleep(2.2)
    process.send_signal(signal.SIGCONT)
    assert (b"timed out" in process.communicate()[1], process.returncode) == (False, 0)


def test_a_file_system_without_locks(cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    done = cli("run", "--runs", 2, "--", "echo", "{seed}")
    assert (done.code, "cannot lock" in done.err) == (0, True)


def test_a_windows_path_keeps_its_backslashes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert split_command(r'C:\sim\a.exe "D:\my data\x" #1') == [
        r"C:\sim\a.exe",
        r"D:\my data\x",
        "#1",
    ]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: b"\xef\xbb\xbf" + text, None),
        (lambda text: text.decode().encode("utf-16"), None),
        (lambda text: b"<<<<<<< HEAD\n" + text, "conflict markers"),
        (lambda text: text[:50], "cut short"),
        (lambda text: b"", "empty"),
        (lambda text: text.replace(b'"seed": 0', b'"seed": "x"'), "'seed' cannot be"),
        (lambda text: text.replace(b'"factors"', b'"f"'), "lacks the key 'factors'"),
        (lambda text: text.replace(b'"a": "2"', b'"a": "1"'), "scenario twice"),
    ],
)
def test_an_edited_manifest_is_read_or_the_cause_is_named(cli, study, edit, cause):
    manifest = Path("simout-study/simout-study.json")
    manifest.write_bytes(edit(manifest.read_bytes()))
    done = cli("ci", "simout-study")
    assert done.code == 0 if cause is None else cause in done.err
