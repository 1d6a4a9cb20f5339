"""A simulator that is a Python function: called here, or in processes of its own."""

import os
import pickle
import subprocess
import sys
import zlib
from functools import partial
from typing import Any

import numpy as np

from simout.errors import OptionError
from simout.readers.study.layout import ERRORS
from simout.runner import processes
from simout.runner.jobs import Job, Simulator, Workplace
from simout.runner.returned import Model, call_model

_PACKAGES = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_WORKER = "import sys; sys.path.append(sys.argv[1]); from simout.runner.worker import main; main()"
_ALONE = "Call it here with jobs=1 and no timeout, or let it make what it needs by itself."


class FunctionSimulator(Simulator):
    """The function is called in this process, where a debugger and side effects work."""

    def __init__(self, function: Model) -> None:
        self._function = function
        self.model = _name_of(function)

    def repeat(self, job: Job) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in _arguments(job).items())
        return f"{self.model}({arguments})"

    def simulate(self, job: Job, draft: str, place: Workplace) -> str | None:
        return call_model(self._function, _arguments(job), draft)


class IsolatedSimulator(FunctionSimulator):
    """The function travels by value, so it may be defined in a notebook, and can be killed."""

    def __init__(self, function: Model, keeps_workers: bool) -> None:
        """On a cluster no worker is kept, since nothing there would end it."""
        import cloudpickle

        self.model = _name_of(function)
        try:
            self._greeting = sys.path, cloudpickle.dumps(function)
        except Exception as error:
            message = f"The model cannot be sent to other processes ({error}). {_ALONE}"
            raise OptionError(message) from error
        self._folder, self._keeps_workers = os.getcwd(), keeps_workers
        self._idle: list[processes.Process] = []

    def simulate(self, job: Job, draft: str, place: Workplace) -> str | None:
        open(draft + ERRORS, "wb").close()
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._new_worker(place)
        try:
            return _ask(worker, (_arguments(job), draft), place, place.timeout)
        finally:
            if self._keeps_workers and worker.poll() is None:
                self._idle.append(worker)
            else:
                processes.finish(worker)

    def _new_worker(self, place: Workplace) -> processes.Process:
        """Its imports do not count against the timeout of a run."""
        worker = processes.start(
            [sys.executable, "-P", "-c", _WORKER, _PACKAGES],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
        )
        if trouble := _ask(worker, self._greeting, place, None):
            processes.finish(worker)
            raise OptionError(f"Another process cannot load the model ({trouble}). {_ALONE}")
        return worker

    def close(self) -> None:
        while self._idle:
            processes.finish(self._idle.pop())


def _ask(
    worker: processes.Process, request: Any, place: Workplace, timeout: float | None
) -> str | None:
    """Send a request, and wait to hear what went wrong with it."""
    import cloudpickle

    assert worker.stdin and worker.stdout  # noqa: PT018
    with processes.watched_over(worker, place, timeout) as vigil:
        try:
            worker.stdin.write(cloudpickle.dumps(request))
            worker.stdin.flush()
            answer: str | OSError | None = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            answer = processes.ending_of(worker.wait())
    if vigil.reason:
        worker.wait()
    elif isinstance(answer, OSError):
        raise answer
    return vigil.reason or (str(answer) if answer else None)


def _arguments(job: Job) -> dict[str, Any]:
    return {"seed": job.seed, **job.settings}


def _name_of(function: Model) -> str:
    """The plain arguments of a partial function count, since other values make another model."""
    if isinstance(function, partial):
        named = (f"{name}={_shown(value)}" for name, value in sorted(function.keywords.items()))
        parts = [_name_of(function.func), *map(_shown, function.args), *named]
        return f"partial({', '.join(parts)})"
    return str(getattr(function, "__name__", type(function).__name__))


def _shown(value: Any) -> str:
    """A list may be one that the model fills as it runs, and so says nothing about it."""
    if isinstance(value, str | int | float | None):
        return repr(value)
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_shown(key)}: {_shown(item)}' for key, item in value.items())}}}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_shown, value))})"
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"<array {zlib.crc32(value.tobytes()):08x}>"
    return "..."
