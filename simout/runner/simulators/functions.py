"""A simulator that is a Python function: called here, or in processes of its own."""

import inspect
import os
import pickle
import subprocess
import sys
import time
import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from simout.errors import OptionError
from simout.readers.study.layout import ERRORS
from simout.runner.jobs import Attempt, Job, Simulator, Workplace
from simout.runner.scenarios import ScenarioSet
from simout.runner.simulators import processes
from simout.runner.simulators.code_digests import code_digests
from simout.runner.simulators.returned import Model, call_model

_PACKAGES = str(Path(__file__).absolute().parents[3])
_WORKER = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from simout.runner.simulators.worker import main; main()"
)
_ALONE = "Call it here with jobs=1 and no timeout, or let it make what it needs by itself."


class FunctionSimulator(Simulator):
    """The function is called in this process, where a debugger and side effects work."""

    def __init__(self, function: Model, scenarios: ScenarioSet) -> None:
        self._function = function
        self.model = _name_of(function)
        self.unused = _not_taken(function, scenarios)

    def _arguments(self, job: Job) -> dict[str, Any]:
        given = {name: level for name, level in job.settings.items() if name not in self.unused}
        return {"seed": job.seed, **given}

    def repeat(self, job: Job) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments(job).items())
        return f"{self.model}({arguments})"

    def code_digests(self) -> dict[str, str]:
        return code_digests(self._function)

    def simulate(self, job: Job, draft: str, cwd: str, place: Workplace) -> Attempt:
        return Attempt(self.failure(job, call_model(self._function, self._arguments(job), draft)))


class WorkerSimulator(FunctionSimulator):
    """The function travels by value, so it may be defined in a notebook, and can be killed."""

    def __init__(self, function: Model, scenarios: ScenarioSet, keeps_workers: bool) -> None:
        """On a cluster no worker is kept, since nothing there would end it."""
        import cloudpickle

        super().__init__(function, scenarios)
        path = [os.path.abspath(folder) for folder in sys.path]
        try:
            self._greeting = path, (sys.prefix, sys.base_prefix), cloudpickle.dumps(function)
        except Exception as error:
            message = f"The model cannot be sent to other processes ({error}). {_ALONE}"
            raise OptionError(message) from error
        self._keeps_workers = keeps_workers
        self._idle: list[processes.Process] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}

    def simulate(self, job: Job, draft: str, cwd: str, place: Workplace) -> Attempt:
        open(draft + ERRORS, "wb").close()
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._new_worker(place)
        try:
            began = time.monotonic()
            trouble = _ask(worker, (self._arguments(job), draft, cwd), place, place.timeout)
            return Attempt(self.failure(job, trouble), seconds=round(time.monotonic() - began, 4))
        finally:
            if self._keeps_workers and worker.poll() is None:
                self._idle.append(worker)
            else:
                processes.finish(worker)

    def _new_worker(self, place: Workplace) -> processes.Process:
        """Its imports do not count against the timeout of a run."""
        worker = processes.start(
            [sys.executable, "-P", "-c", _WORKER, _PACKAGES],
            place.home,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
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
    with processes.watched_over(worker, place, timeout) as watch:
        try:
            worker.stdin.write(cloudpickle.dumps(request))
            worker.stdin.flush()
            answer: str | OSError | None = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            answer = processes.ending_of(worker.wait())
    if watch.reason:
        worker.wait()
    elif isinstance(answer, OSError):
        raise answer
    return watch.reason or (str(answer) if answer else None)


def _not_taken(function: Model, scenarios: ScenarioSet) -> list[str]:
    """The columns of a plan that only describe its scenarios, such as a name or a cost."""
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return []
    takes_all = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    if takes_all or scenarios.needed_beside(parameters.keys()):
        return []
    return [name for name in scenarios.rows[0] if name not in parameters]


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
