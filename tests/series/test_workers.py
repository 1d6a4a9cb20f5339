"""The processes that read many files, when they or their parent are killed."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="some of these need a fork")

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


@pytest.fixture(params=["fork", "spawn"])
def batches_that(request, tmp_path):
    """The lines that make the workers run a statement in place of reading files."""

    def lines(statement):
        module = f"import os, signal, time\ndef scan(*_): {statement}\n"
        (tmp_path / "stand_in.py").write_text(module)
        return f"""
sys.path.append({str(tmp_path)!r})
import stand_in, simout.series.workers as workers
execution._scan_batch = stand_in.scan
workers.can_fork = lambda: {request.param == "fork"}
"""

    return lines


def python(script, *arguments):
    command = [sys.executable, "-W", "error", "-c", SHARED + script, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("how", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_workers_end_with_their_parent(study, how, batches_that):
    stall = batches_that("print(os.getpid(), flush=True); time.sleep(300)")
    process = python(stall + MAIN, "ci", study, "--jobs", 3)
    worker = int(process.stdout.readline())
    process.send_signal(how)
    try:
        process.communicate(timeout=60)  # It returns once no worker holds the pipes open.
    except subprocess.TimeoutExpired:
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGKILL)
        raise


def test_a_killed_worker_is_explained(study, batches_that):
    die = batches_that("os.kill(os.getpid(), signal.SIGKILL)")
    process = python(die + MAIN, "ci", study, "--jobs", 2)
    _, said = process.communicate(timeout=60)
    assert (process.returncode, "--jobs 1" in said, "fault in" in said) == (2, True, False)


def test_a_script_with_threads_and_no_guard_runs_once(study, tmp_path):
    script = """
import threading
threading.Thread(target=time.sleep, args=[300], daemon=True).start()
print("started")
print(simout.ci(sys.argv[1], jobs=2)[0].n, "simout.series.workers" in sys.modules)
"""
    (path := tmp_path / "script.py").write_text(SHARED + script)
    done = subprocess.run([sys.executable, path, study], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("started\n8 True\n", "")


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
