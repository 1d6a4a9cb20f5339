"""Several cores, and a cluster, give the result of one core."""

import os
import socket
import subprocess
import sys

import numpy as np
import pytest

import simout
from simout.series.cluster import scan_on_worker
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.series.sinks import Recording, Summary

ANALYSES = [
    lambda study, **o: simout.ci(study, column="2", **o),
    lambda study, **o: simout.ci(study, by="kind", warmup="auto", **o),
    lambda study, **o: simout.compare(study, by="kind", paired=True, **o),
    lambda study, **o: simout.batchmeans(study, where="kind=a", **o),
    lambda study, **o: simout.quantile(study, column="x", **o),
]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("study"), np.random.default_rng(3)
    for run in range(24):
        x = rng.exponential(size=4000) + 9 * (np.arange(4000) < 200)
        rows = [f"{'ab'[i % 2]},{value}" for i, value in enumerate(x.tolist())]
        (folder / f"run{run}.csv").write_text("\n".join(["kind,x", *rows, ""]))
    return folder


def in_a_fresh_process(setting, *arguments):
    """Forking needs a process without threads. `setting` makes small inputs count as large."""
    script = f"""
import os, simout.series.execution as execution, simout.readers.text.blocks as blocks
{setting}
os.register_at_fork(after_in_parent=lambda: os.write(2, b"forked "))
from simout.cli.main import main
main()
"""
    command = [sys.executable, "-c", script, *map(str, arguments), "--json"]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def expect_the_same_for_any_jobs(setting, *arguments):
    one, three = (in_a_fresh_process(setting, *arguments, "--jobs", jobs) for jobs in (1, 3))
    assert ("forked" in one.stderr, "forked" in three.stderr) == (False, sys.platform == "linux")
    assert (three.stdout, three.stderr.replace("forked ", "")) == (one.stdout, one.stderr)
    return one


@pytest.mark.parametrize(
    "line", ["ci -c 2", "compare --by kind --paired --warmup auto", "batchmeans", "quantile"]
)
def test_files_shared_among_processes(study, line):
    assert expect_the_same_for_any_jobs("execution._LARGE_STUDY = 0", *line.split(), study).stdout


@pytest.mark.parametrize(
    ("oddity", "sign"),
    [(b"# note", '"n": 30000'), (b"b,oops", "line 20002"), (b"\xe9,1.5", "guessed-encoding")],
)
def test_blocks_shared_among_processes(tmp_path, rng, oddity, sign):
    rows = [f"a,{value:.5f}".encode() for value in rng.normal(size=30_000)]
    path = tmp_path / "trace.csv"
    path.write_bytes(b"\n".join([b"kind,x", *rows[:20_000], oddity, *rows[20_000:], b""]))
    done = expect_the_same_for_any_jobs("blocks.BLOCK_BYTES = 4096", "ci", path, "--by", "kind")
    assert sign in done.stdout + done.stderr


def test_a_parser_that_dies_costs_no_rows(table, rng):
    path = table(x=rng.normal(size=30_000))
    dies = "blocks.BLOCK_BYTES = 4096; os.register_at_fork(after_in_child=lambda: os._exit(1))"
    assert '"n": 30000' in expect_the_same_for_any_jobs(dies, "ci", path).stdout


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, each a process of its own."""
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = ["scheduler", "--port", address.rpartition(":")[2], *common]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", *common]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    folder = tmp_path_factory.mktemp("cluster")
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role], cwd=folder, **quiet)
        for role in (scheduler, worker, worker)
    ]
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_lost(study, cluster, cli):
    address = cluster.scheduler.address
    for analyse in ANALYSES:
        remote, local = (analyse(study, scheduler=where)[0] for where in (address, None))
        assert (remote.lower, remote.upper) == pytest.approx((local.lower, local.upper), rel=1e-12)

    def die_in_the_second_batch():
        from simout.series import cluster

        scan, calls = cluster.scan_on_worker, []
        cluster.scan_on_worker = lambda *a: os._exit(1) if calls else calls.append(1) or scan(*a)

    cluster.run(die_in_the_second_batch, workers=list(cluster.nthreads())[:1])
    remote = cli("ci", study, "--json", "--scheduler", address)
    assert remote.results == cli("ci", study, "--json").results
    assert len(cluster.nthreads()) == 1


def test_an_unreachable_scheduler(study, cli, monkeypatch):
    monkeypatch.setattr("simout.series.cluster.PATIENCE_SECONDS", 1)
    done = cli("ci", study, "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (done.code, "Cannot reach a Dask scheduler" in done.err) == (2, True)


def test_a_file_that_a_worker_cannot_see(table):
    given = Input.of(path := table(x=[1, 2]))
    path.unlink()
    with pytest.raises(simout.InputError, match=r"worker on .* cannot see .*data\.csv"):
        scan_on_worker(given, Plan(Summary), given.parts)


def test_long_runs_do_not_travel(table):
    given = Input.of(table(x=np.arange(70_000) % 7))
    with pytest.raises(simout.OptionError, match="without `scheduler`"):
        scan_on_worker(given, Plan(Recording), given.parts)


def test_nothing_connects_without_the_flag(study, monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("a socket was opened"))
    assert simout.ci(study, jobs=2)[0].n == 24
