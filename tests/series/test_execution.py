"""Several cores, and a cluster, give the result of one core."""

import os
import socket
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import stats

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


def expect_the_same_for_any_jobs(setting, *arguments):
    """Forking needs a process without threads. `setting` makes small inputs count as large."""
    script = f"""
import simout.series.execution as execution, simout.readers.text.blocks as blocks
import simout.series.workers as workers
pool = workers.worker_pool
workers.worker_pool = lambda count: print("pooled") or pool(count)
{setting}
from simout.cli.main import main
main()
"""
    command = [sys.executable, "-c", script, *map(str, arguments), "--json", "--jobs"]
    one, three = (
        subprocess.run([*command, jobs], capture_output=True, text=True, timeout=120)
        for jobs in "13"
    )
    assert (three.stdout.removeprefix("pooled\n"), three.stderr) == (one.stdout, one.stderr)
    return three


@pytest.mark.parametrize("start", ["", "workers.can_fork = lambda: False"], ids=["usual", "spawn"])
@pytest.mark.parametrize(
    "line", ["ci -c 2", "compare --by kind --paired --warmup auto", "batchmeans", "quantile"]
)
def test_files_shared_among_processes(study, line, start):
    done = expect_the_same_for_any_jobs(
        f"execution._LARGE_STUDY = 0\n{start}", *line.split(), study
    )
    assert done.stdout.startswith("pooled\n{")


@pytest.mark.parametrize(
    ("oddity", "sign"),
    [(b"# note", '"n": 30000'), (b"b,oops", "line 20002"), (b"\xe9,1.5", "guessed-encoding")],
)
def test_blocks_shared_among_threads(tmp_path, rng, oddity, sign):
    rows = [f"a,{value:.5f}".encode() for value in rng.normal(size=30_000)]
    path = tmp_path / "trace.csv"
    path.write_bytes(b"\n".join([b"kind,x", *rows[:20_000], oddity, *rows[20_000:], b""]))
    done = expect_the_same_for_any_jobs("blocks.BLOCK_BYTES = 4096", "ci", path, "--by", "kind")
    assert sign in done.stdout + done.stderr


@pytest.mark.parametrize("fault", [False, True])
def test_reading_ahead_of_many_interleaved_runs(table, rng, monkeypatch, fault):
    monkeypatch.setattr("simout.readers.text.blocks.BLOCK_BYTES", 1 << 14)
    values = rng.normal(size=(4500, 20))
    cells = values.ravel().tolist()
    cells[85_000] = "oops" if fault else cells[85_000]
    path = table(run=np.arange(values.size) % 20, x=cells)
    if fault:
        with pytest.raises(simout.InputError, match="line 85002"):
            simout.ci(path, column="x", run="run", jobs=2)
    else:
        one, two = (simout.ci(path, column="x", run="run", jobs=jobs)[0] for jobs in (1, 2))
        assert (one.lower, one.upper) == (two.lower, two.upper)
        half_width = stats.t.ppf(0.975, 19) * stats.sem(values.mean(axis=0))
        assert two.upper == pytest.approx(values.mean() + half_width)
    assert not [thread for thread in threading.enumerate() if "simout-reader" in thread.name]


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
    with pytest.raises(simout.OptionError, match="without --scheduler"):
        scan_on_worker(given, Plan(Recording), given.parts)


def test_nothing_connects_without_the_flag(study, monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("a socket was opened"))
    assert simout.ci(study, jobs=2)[0].n == 24


def test_a_text_is_read_under_a_profiler_that_keeps_frames(table):
    """Dask's workers sample their stacks, which keeps the views of a block alive."""
    path, frames = table(x=np.arange(300_000) % 7, label=['"a"'] * 300_000), []
    sys.setprofile(lambda frame, *_: frames.append(frame))
    try:
        [result] = simout.ci(path, column="x", jobs=1)
    finally:
        sys.setprofile(None)
    assert result.n == 300_000
