"""Share out the files: to this process, to its threads, or to a cluster."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from simout.series.feed import S
from simout.series.inputs import Input, Part
from simout.series.scan import Plan, Scan, scan_parts

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Below this, Python's share of the work is too large for threads to help. Above the next, one
# file keeps all the threads busy by itself.
_SMALL_FILE = 64 << 10
_LARGE_FILE = 8 << 20
_BATCHES_PER_WORKER = 4


def scan_all(given: Input, plan: Plan[S]) -> Scan[S]:
    """The result is the same whoever does the work, since each file is a run of its own."""
    if given.scheduler:
        from simout.series.cluster import cluster_executor, for_cluster

        given = for_cluster(given)
        with cluster_executor(given.scheduler or "") as (executor, workers):
            return _scan_on(executor, workers, given, plan)
    if not _worth_threads(given):
        return scan_parts(given, plan, given.parts)
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(given.read.jobs)
    try:
        alone = replace(given, read=replace(given.read, jobs=1))
        return _scan_on(pool, given.read.jobs, alone, plan)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _worth_threads(given: Input) -> bool:
    first = given.parts[0]
    if given.concat or given.read.jobs == 1 or len(given.parts) < 2 * given.read.jobs:
        return False
    on_disk = first.table is None and os.path.isfile(first.name)
    return on_disk and _SMALL_FILE < os.path.getsize(first.name) < _LARGE_FILE


def _scan_on(executor: "Executor", workers: int, given: Input, plan: Plan[S]) -> Scan[S]:
    parts, given = given.parts, replace(given, parts=(), arguments=(), skipped=())
    # The first file settles what the columns mean in all the others.
    scan = executor.submit(_scan_batch, given, plan, parts[:1]).result()
    plan = replace(plan, precedent=scan.precedent)
    size = max(min(len(parts) // (workers * _BATCHES_PER_WORKER), 256), 1)
    futures = [
        executor.submit(_scan_batch, given, plan, parts[start : start + size])
        for start in range(1, len(parts), size)
    ]
    for future in futures:
        scan.merge(future.result())
    return scan


def _scan_batch(given: Input, plan: Plan[S], parts: Sequence[Part]) -> Scan[S]:
    if given.scheduler:
        from simout.series.cluster import scan_on_worker

        return scan_on_worker(given, plan, parts)
    return scan_parts(given, plan, parts)
