"""Share out the files: to this process, to a pool of others, or to a cluster."""

import os
import sys
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from simout.series.feed import S
from simout.series.inputs import Input, InputFile
from simout.series.scan import Plan, Scan, concluded, scan_parts, scan_share

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

# A larger file keeps all the cores busy by itself, and a smaller study is soon read by one.
_LARGE_FILE = 16 << 20
_LARGE_STUDY = 32 << 20
_BATCH_BYTES = 16 << 20
_BATCHES_PER_WORKER = 4


def scan_all(given: Input, plan: Plan[S]) -> Scan[S]:
    """The result is the same whoever does the work, since each file is a run of its own."""
    if given.scheduler:
        from simout.series.cluster import cluster_executor, for_cluster

        given = for_cluster(given)
        with cluster_executor(given.scheduler or "") as (executor, workers):
            return concluded(given, plan, _scan_on(executor, workers, given, plan))
    if not _worth_sharing(given):
        return scan_parts(given, plan, given.parts)
    from simout.series.workers import worker_pool

    with worker_pool(given.read.jobs) as pool:
        return concluded(given, plan, _scan_on(pool, given.read.jobs, given, plan))


def _is_pool_worker() -> bool:
    """A worker of a `multiprocessing` pool may have no children of its own."""
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and bool(multiprocessing.current_process().daemon)


def _worth_sharing(given: Input) -> bool:
    parts, jobs = given.parts, given.read.jobs
    if given.concat or jobs == 1 or len(parts) < 2 * jobs or _is_pool_worker():
        return False
    if not all(part.table is None for part in parts) or "-" in given.arguments:
        return False
    size = _typical_size(parts)
    return size < _LARGE_FILE and size * len(parts) > _LARGE_STUDY


def _typical_size(parts: Sequence[InputFile]) -> int:
    return max(os.path.getsize(part.name) for part in parts[:: len(parts) // 8 + 1])


def _scan_on(executor: "Executor", workers: int, given: Input, plan: Plan[S]) -> Scan[S]:
    parts, on_progress = given.parts, given.read.on_progress
    alone = replace(given.read, jobs=1, on_progress=None)
    given = replace(given, parts=(), arguments=given.arguments[:2], skipped=(), read=alone)
    # The first file settles what the columns mean in all the others.
    scan = executor.submit(_scan_batch, given, plan, parts[:1]).result()
    plan = replace(plan, precedent=scan.precedent)
    even_share = len(parts) // (workers * _BATCHES_PER_WORKER)
    size = max(min(even_share, _BATCH_BYTES // max(_typical_size(parts), 1)), 1)
    waiting = deque[Sequence[InputFile]](
        parts[start : start + size] for start in range(1, len(parts), size)
    )
    running: deque[tuple[Sequence[InputFile], Future[Scan[S]]]] = deque()
    while waiting or running:
        while waiting and len(running) < workers * _BATCHES_PER_WORKER:
            batch = waiting.popleft()
            running.append((batch, executor.submit(_scan_batch, given, plan, batch)))
        batch, future = running.popleft()
        scan.merge(future.result())
        if on_progress:
            on_progress(sum(os.path.getsize(part.name) for part in batch))
    return scan


def _scan_batch(given: Input, plan: Plan[S], parts: Sequence[InputFile]) -> Scan[S]:
    if given.scheduler:
        from simout.series.cluster import scan_on_worker

        return scan_on_worker(given, plan, parts)
    return scan_share(given, plan, parts)
