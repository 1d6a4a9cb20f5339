"""Have runs made side by side, and hand them back in their order, whichever finishes first."""

import os
import subprocess
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from simout.readers.study.failures import Failure
from simout.readers.study.journal import JournalEntry
from simout.runner.folder import Run, StudyFolder
from simout.runner.jobs import Attempt, Job, Simulator, Workplace, perform
from simout.version import __version__

_SECONDS_BETWEEN_TICKS = 0.25
_SECONDS_TO_STOP = 10
_AHEAD_PER_WORKER = 12


class OutOfTime(Exception):
    """The budget is spent, and a run that is needed has not been made."""


class _Here(Executor):
    """It makes each run at once, in this thread."""

    def submit(self, function: Any, /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future


class Dispatcher:
    """It keeps the workers busy: with the runs that are needed, and then with the next ones."""

    def __init__(
        self,
        simulator: Simulator,
        folder: StudyFolder,
        executor: Executor,
        workers: int,
        task: Callable[[Simulator, Job, Workplace], Attempt] = perform,
    ) -> None:
        self.workers = workers
        self.made: set[Run] = set()
        """The runs that this call has put in their places, well or not."""
        self.on_end: Callable[[Job, Attempt], None] = lambda job, attempt: None
        self._simulator, self._folder, self._executor, self._task = (
            simulator,
            folder,
            executor,
            task,
        )
        # A pool of one thread makes one run at a time, even if more are waiting.
        self._may_queue = workers == 1 and not isinstance(executor, _Here)
        self._under_way: dict[Future[Attempt], Job] = {}
        self._ended: dict[Run, Failure | None] = {}
        self._needed: Iterator[Run] = iter(())
        self._next: Iterator[Run] = iter(())

    @property
    def under_way(self) -> set[Run]:
        return {job.run for job in self._under_way.values()}

    def plan(self, needed: Iterator[Run], later: Iterator[Run], scenarios: Collection[int]) -> None:
        """Say which runs the next look needs, and which will follow unless it ends the study."""
        for future, job in list(self._under_way.items()):
            if job.scenario not in scenarios and future.cancel():
                del self._under_way[future]
        self._needed = needed
        self._next = islice(later, _AHEAD_PER_WORKER * self.workers * (self.workers > 1))

    def outcome(self, job: Job, deadline: float, tick: Callable[[], None]) -> Failure | None:
        """Wait for a run that the folder does not hold."""
        while True:
            self._collect(0)
            if (left := deadline - time.monotonic()) > 0:
                # Some runs wait their turn, so that no worker is idle while an output is read.
                self._submit(2 * self.workers if self.workers > 1 else 1 + self._may_queue)
            if job.run in self._ended:
                return self._ended.pop(job.run)
            if job.run in self._folder.ahead:
                self.made.add(job.run)
                return self._folder.bring_forward(job)
            if left <= 0:
                raise OutOfTime
            self._collect(min(left, _SECONDS_BETWEEN_TICKS))
            tick()

    def work_ahead(self) -> None:
        """Give the workers enough to do while the rule looks at the results."""
        if self.made:
            self._submit(_AHEAD_PER_WORKER * self.workers)

    def _submit(self, most: int) -> None:
        folder = self._folder
        while len(self._under_way) < most:
            needed = next(self._needed, None)
            if (run := needed or next(self._next, None)) is None:
                return
            if not (run in folder.complete or run in folder.ahead or run in self.under_way):
                job = folder.job(run, ahead=not needed)
                self._under_way[self._start(job, folder.place)] = job

    def _start(self, job: Job, place: Workplace) -> Future[Attempt]:
        if not self._under_way:
            open(place.sign, "wb").close()
        return self._executor.submit(self._task, self._simulator, job, place)

    def _collect(self, seconds: float) -> None:
        done, _ = wait(self._under_way, seconds, FIRST_COMPLETED)
        # A full disk must stop the study now, and not in this run's turn.
        for job, attempt in [self._record(future) for future in done]:
            self.on_end(job, attempt)

    def _record(self, future: Future[Attempt]) -> tuple[Job, Attempt]:
        job, attempt = self._under_way.pop(future), future.result()
        entry = JournalEntry(run=job.replication, started=attempt.started, seconds=attempt.seconds)
        entry["simout"] = __version__
        if self._commit:
            entry["commit"] = self._commit
        if self.workers > 1:
            entry["parallel"] = True
        if attempt.left_running:
            entry["left_running"] = True
        if self._folder.record(job, entry, attempt.failure):
            self._ended[job.run] = attempt.failure
            self.made.add(job.run)
        return job, attempt

    @cached_property
    def _commit(self) -> str | None:
        return _git_commit() if self._folder.place.durable else None

    def make_alone(self, job: Job, seconds: float | None) -> Attempt:
        """Make a run that does not count, when no other is under way."""
        place = self._folder.place
        limit = min(filter(None, (seconds, place.timeout)), default=None)
        self._under_way[future := self._start(job, replace(place, timeout=limit))] = replace(
            job, scenario=-1
        )
        attempt = future.result()
        del self._under_way[future]
        return attempt

    def stop(self) -> None:
        """Call off the runs that have not ended, and wait until their processes are gone."""
        with suppress(OSError):
            os.unlink(self._folder.place.sign)
        done, _ = wait(self._under_way, _SECONDS_TO_STOP)
        for future in done:
            if not (
                future.cancelled() or future.exception() or self._under_way[future].scenario < 0
            ):
                with suppress(OSError):
                    self._record(future)
        self._under_way, self._ended = {}, {}


def _git_commit() -> str | None:
    line = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        done = subprocess.run(line, capture_output=True, text=True, timeout=10, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.strip() or None


def _perform_on_cluster(simulator: Simulator, job: Job, place: Workplace) -> Attempt:
    """Dask cancels the tasks of a client that has died, but lets them run on. The run must end."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    watched = replace(place, is_abandoned=lambda: getattr(task, "state", None) == "cancelled")
    return perform(simulator, job, watched)


@contextmanager
def dispatching(
    simulator: Simulator, folder: StudyFolder, jobs: int, scheduler: str | None, here: bool
) -> Iterator[Dispatcher]:
    """With `here`, the runs are made in this thread."""
    with ExitStack() as stack:
        stack.callback(simulator.close)
        if scheduler:
            from simout.series.cluster import cluster_executor

            executor, workers = stack.enter_context(cluster_executor(scheduler))
            dispatcher = Dispatcher(simulator, folder, executor, workers, _perform_on_cluster)
        else:
            executor = _Here() if here else stack.enter_context(ThreadPoolExecutor(jobs))
            dispatcher = Dispatcher(simulator, folder, executor, jobs)
        stack.callback(dispatcher.stop)
        yield dispatcher
