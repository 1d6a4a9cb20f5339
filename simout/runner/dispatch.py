"""Have runs made side by side, and hand them back in their order, whichever finishes first."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from simout.readers.study.failures import Failure
from simout.runner.folder import StudyFolder
from simout.runner.jobs import Job, Simulator, perform

_SECONDS_BETWEEN_TICKS = 0.25
_SECONDS_TO_STOP = 10

Outcome = Future[Failure | None]


class OutOfTime(Exception):
    """The budget is spent, and a run that is needed has not been made."""


class _Here(Executor):
    def submit(self, function: Any, /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future


class Dispatcher:
    def __init__(
        self, simulator: Simulator, folder: StudyFolder, executor: Executor, at_once: int
    ) -> None:
        """`at_once` runs may be with the executor, under way or waiting."""
        self.made = 0
        """The runs that have ended in this call, well or not."""
        self._simulator, self._folder = simulator, folder
        self._executor, self._at_once = executor, at_once
        self._unfinished: set[Outcome] = set()

    def outcomes(
        self, jobs: Sequence[Job], deadline: float, tick: Callable[[], None]
    ) -> Iterator[tuple[Job, Failure | None]]:
        """Each job once it has ended. A run that the folder holds costs none of the budget."""
        held = self._folder.complete
        missing = deque(job for job in jobs if (job.scenario, job.replication) not in held)
        submitted: deque[Outcome] = deque()
        for job in jobs:
            if (job.scenario, job.replication) in held:
                yield job, None
                continue
            while True:
                self._collect(0)
                left = deadline - time.monotonic()
                while missing and left > 0 and len(self._unfinished) < self._at_once:
                    arguments = self._simulator, missing.popleft(), self._folder.place
                    submitted.append(self._executor.submit(perform, *arguments))
                    self._unfinished.add(submitted[-1])
                if submitted and submitted[0].done():
                    break
                if left <= 0:
                    raise OutOfTime
                self._collect(min(left, _SECONDS_BETWEEN_TICKS))
                tick()
            self._collect(0)
            yield job, submitted.popleft().result()

    def _collect(self, seconds: float) -> None:
        done, self._unfinished = wait(self._unfinished, seconds, FIRST_COMPLETED)
        for outcome in done:
            outcome.result()  # A full disk must stop the study now, and not in this run's turn.
            self.made += 1

    def stop(self) -> None:
        """Call off the runs that have not ended, and wait until their processes are gone."""
        with suppress(OSError):
            os.unlink(self._folder.place.sign)
        done, _ = wait(self._unfinished, _SECONDS_TO_STOP)
        self.made += sum(not (outcome.cancelled() or outcome.exception()) for outcome in done)
        self._unfinished = set()


@contextmanager
def dispatching(
    simulator: Simulator, folder: StudyFolder, jobs: int, scheduler: str | None, here: bool
) -> Iterator[Dispatcher]:
    """With `here`, the runs are made in this thread."""
    with ExitStack() as stack:
        stack.callback(simulator.close)
        executor: Executor
        if scheduler:
            from simout.series.cluster import cluster_executor

            executor, jobs = stack.enter_context(cluster_executor(scheduler))
        else:
            executor = _Here() if here else stack.enter_context(ThreadPoolExecutor(jobs))
        # Some runs wait their turn, so that no worker is idle while an output is being read.
        dispatcher = Dispatcher(simulator, folder, executor, 1 if here else 2 * jobs)
        stack.callback(dispatcher.stop)
        yield dispatcher
