"""Studies on a Dask cluster on loopback, one of whose workers is lost."""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

import simout


@pytest.fixture
def cluster(tmp_path):
    """A scheduler in this process, and two workers that are processes of their own."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as local:
        address = local.scheduler_address
        worker = [sys.executable, "-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny"]
        worker += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        (elsewhere := tmp_path / "workers").mkdir()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        workers = [subprocess.Popen(worker, cwd=elsewhere, **quiet) for _ in range(2)]
        try:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield address, [process.pid for process in workers]
        finally:
            for process in workers:
                process.kill()
                process.wait()


@pytest.mark.filterwarnings("ignore")
def test_a_worker_is_lost_midway(cli, cluster, script, eventually, all_dead):
    address, workers = cluster
    command = script(
        "echo $PPID >> parents; if [ $2 = 5 -a ! -e pids ]; then echo $$ > pids; echo 99999; "
        "sleep 0.2; kill -9 $PPID; sleep 600; fi; echo $(($1 % 1000))"
    )
    line = ["--runs", 12, "--json", "--", *command, "{seed}", "{replication}"]
    remote = cli("run", "--scheduler", address, *line)
    assert set(map(int, Path("parents").read_text().split())) <= set(workers)
    assert os.path.exists("pids")
    eventually(lambda: all_dead("pids"))
    assert remote.results == cli("run", "--dir", "local", *line).results

    def model(seed):
        return random.Random(seed).random()

    there = simout.run(model, runs=2, scheduler=address, dir="function")
    assert there.results == simout.run(model, runs=2).results


@pytest.mark.filterwarnings("ignore")
def test_killing_simout_ends_its_runs_on_the_cluster(spawn, cluster, script, eventually, all_dead):
    command = script("sleep 600 & echo $! $$ >> pids; wait")
    process = spawn("run", "--scheduler", cluster[0], "--", *command, "{seed}")
    eventually(lambda: os.path.exists("pids") and len(Path("pids").read_text().split()) == 4)
    process.kill()
    process.communicate()
    eventually(lambda: all_dead("pids"))


def test_a_worker_keeps_the_libraries_of_its_own_python(monkeypatch):
    from simout.runner.simulators.worker import _adopt_path

    monkeypatch.setattr(sys, "path", ["/worker/lib"])
    _adopt_path(["/project", "/laptop/lib", "/laptop/venv/site"], ("/laptop/venv", "/laptop"))
    assert sys.path[:2] == ["/project", "/worker/lib"]
