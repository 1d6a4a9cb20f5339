"""The pool of processes that read many small files. None of them outlives this process."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context, parent_process
from multiprocessing.context import BaseContext, SpawnContext, SpawnProcess
from types import ModuleType

from simout.errors import SimoutError

_STARTING = threading.Lock()


class _FreshProcess(SpawnProcess):
    """A new interpreter that does not run the caller's script again, which may have no guard."""

    def start(self) -> None:
        with _STARTING:
            script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = script


class _FreshContext(SpawnContext):
    Process = _FreshProcess


def can_fork() -> bool:
    """A fork copies the locks that other threads hold, but not the threads that would free them."""
    return sys.platform == "linux" and threading.active_count() == 1


@contextmanager
def worker_pool(workers: int) -> Iterator[Executor]:
    """The workers are forks where that is safe, since those need not import anything."""
    context: BaseContext = get_context("fork") if can_fork() else _FreshContext()
    if sys.platform == "win32":
        workers = min(workers, 61)  # Windows can wait for no more.
    pool = ProcessPoolExecutor(workers, context, _begin_as_worker)
    try:
        with warnings.catch_warnings():
            # Python counts the idle threads of Arrow's allocator, which is ready for a fork.
            warnings.simplefilter("ignore", DeprecationWarning)
            for _ in range(workers):
                pool.submit(os.getpid)  # A task starts a worker, so all start at once.
        yield pool
    except BrokenExecutor as error:
        raise SimoutError(
            "A process that was reading the files was killed, perhaps for lack of memory. Run the "
            "command again with --jobs 1, or with fewer columns."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _begin_as_worker() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()
