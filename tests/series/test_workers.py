"""The processes that read many files, when they or their parent are killed."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks workers")

SHARED = """
import os, signal, sys, time, simout, simout.series.execution as execution
execution._LARGE_STUDY = 0
"""
MAIN = "from simout.cli.main import main; main()"


@pytest.fixture
def study(table, rng, tmp_path):
    for run in range(8):
        table(f"runs/{run}.csv", x=rng.normal(size=20))
    return tmp_path / "runs"


def python(script, *arguments):
    command = [sys.executable, "-W", "error", "-c", SHARED + script, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("how", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_workers_end_with_their_parent(study, how):
    stall = "execution.scan_share = lambda *_: print(os.getpid(), flush=True) or time.sleep(300)\n"
    process = python(stall + MAIN, "ci", study, "--jobs", 3)
    worker = int(process.stdout.readline())
    process.send_signal(how)
    try:
        process.communicate(timeout=60)  # It returns once no worker holds the pipes open.
    except subprocess.TimeoutExpired:
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGKILL)
        raise


def test_a_killed_worker_is_explained(study):
    die = "execution.scan_share = lambda *_: os.kill(os.getpid(), signal.SIGKILL)\n"
    process = python(die + MAIN, "ci", study, "--jobs", 2)
    _, said = process.communicate(timeout=60)
    assert (process.returncode, "--jobs 1" in said, "fault in" in said) == (2, True, False)


def test_a_call_from_a_multiprocessing_worker(study):
    script = """
import multiprocessing
def runs(path): return simout.ci(path, jobs=2)[0].n
with multiprocessing.get_context("fork").Pool(1) as pool: print(pool.apply(runs, [sys.argv[1]]))
"""
    assert python(script, study).communicate(timeout=60) == ("8\n", "")


def test_the_warning_of_newer_pythons_about_a_fork_is_not_shown(study):
    script = """
import warnings
fork = os.fork
def warning_fork():
    warnings.warn("This process is multi-threaded, use of fork() may deadlock", DeprecationWarning)
    return fork()
os.fork = warning_fork
print(simout.ci(sys.argv[1], jobs=2)[0].n)
"""
    assert python(script, study).communicate(timeout=60) == ("8\n", "")


def test_workers_agree_on_spellings_units_and_emptied_runs(tmp_path):
    for run in range(12):
        level, unit, last = ("0.5", "ms", 3) if run < 5 else ("0.50", "s", 2)
        rows = (f"{level},{t},{t + run} {unit}\n" for t in range(last + run % 2))
        (tmp_path / f"{run}.csv").write_text("load,t,x\n" + "".join(rows))
    arguments = ["ci", tmp_path, "--by", "load", "--where", "t=2", "--json", "--jobs"]
    one, three = (python(MAIN, *arguments, jobs).communicate(timeout=60) for jobs in (1, 3))
    assert one == three
    assert all(code in one[0] for code in ("merged-levels", "empty-run", '"ms"'))
