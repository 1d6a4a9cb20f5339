"""Start processes so that none outlives its timeout, an interrupt, or simout itself."""

import atexit
import os
import signal
import stat
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from simout.environment import users_environment
from simout.readers.study.layout import ERRORS, LOG, OUTPUT
from simout.runner.jobs import Workplace
from simout.runner.project_files import state_of
from simout.runner.simulators import reaper

Process = subprocess.Popen[bytes]

_SECONDS_BETWEEN_CHECKS = 0.05
_IDLE_SECONDS, _IDLE_TICKS = 2.5, 5
"""A process is idle if, in so long, it writes nothing and takes at most 0.05 s of CPU time."""
_STARTED: dict[int, float] = {}


class _Reaper:
    """The one helper process that is told of every simulator."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Process | None = None

    def prepare(self) -> None:
        with self._lock:
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", reaper.__file__],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
                atexit.register(self._dismiss, self._process)

    def tell(self, number: int) -> None:
        assert self._process and self._process.stdin  # noqa: PT018
        with suppress(OSError):
            self._process.stdin.write(b"%+d\n" % number)

    @staticmethod
    def _dismiss(process: Process) -> None:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=1)


_REAPER = _Reaper()


def start(arguments: Sequence[str], cwd: str, **options: Any) -> Process:
    """In a session of its own, by which its children are known. It must be given to `finish`."""
    _REAPER.prepare()
    environment = users_environment()
    if os.path.realpath(environment.get("PWD", cwd)) != cwd:
        environment["PWD"] = cwd
    process: Process = subprocess.Popen(
        arguments, cwd=cwd, start_new_session=True, env=environment, **options
    )
    _REAPER.tell(process.pid)
    _STARTED[process.pid] = time.monotonic()
    return process


def finish(process: Process) -> None:
    """End a process, and any child that it left behind."""
    if process.poll() is None or reaper.family(process.pid, _processes_since(process)):
        reaper.kill_family(process.pid)
    else:
        reaper.kill_group(process.pid)
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    process.wait()
    _REAPER.tell(-process.pid)
    _STARTED.pop(process.pid, None)


def _processes_since(process: Process) -> dict[int, tuple[int, int, int]]:
    """After a short run, only higher ids need be read, unless the ids have begun again."""
    with suppress(OSError, ValueError), open("/proc/loadavg", "rb") as file:
        is_short = time.monotonic() - _STARTED.get(process.pid, 0) < 1
        if is_short and int(file.read().split()[-1]) >= process.pid:
            return reaper.living_processes(process.pid)
    return reaper.living_processes()


@dataclass
class Watch:
    """The outcome of watching over a process."""

    reason: str | None = None
    """Why the process was killed, if it was."""


@contextmanager
def watched_over(process: Process, place: Workplace, timeout: float | None) -> Iterator[Watch]:
    """While the block waits for the process, kill it if it is too slow or no longer wanted."""
    watch, over = Watch(), threading.Event()

    def keep_watch() -> None:
        elapsed, last = 0.0, time.monotonic()
        while not watch.reason and not over.wait(_SECONDS_BETWEEN_CHECKS):
            # The time for which simout was suspended does not count: the run may have ended in it.
            step, last = time.monotonic() - last, time.monotonic()
            elapsed += step if step < 10 * _SECONDS_BETWEEN_CHECKS else 0
            if timeout is not None and elapsed > timeout:
                watch.reason = f"timed out after {timeout:g} s"
            elif place.called_off:
                watch.reason = "was called off"
        if watch.reason:
            reaper.kill_family(process.pid)

    thread = threading.Thread(target=keep_watch, daemon=True)
    thread.start()
    try:
        yield watch
    finally:
        over.set()
        thread.join()


def outlast_background(process: Process, watch: Watch, draft: str, prints_output: bool) -> bool:
    """Wait for the background processes of an ended command that could write to its output.

    Once there is some output, a process that stays idle is more likely a helper than the model,
    and might never end. It is killed, and the result is False.
    """
    folder = os.path.realpath(os.path.dirname(draft))
    output = os.path.join(folder, os.path.basename(draft) + OUTPUT)
    idle_since, last_size, last_ticks = time.monotonic(), 0, 0
    while not watch.reason:
        living = _processes_since(process)
        writers = {pid for pid in living if pid != os.getpid() and _writes_to(pid, output)}
        if not prints_output:
            writers.update(reaper.family(process.pid, living))
        if not writers and (living or os.path.isdir("/proc") or not _has_group(process)):
            return True
        size, ticks = _bytes_written(folder), sum(living[pid][2] for pid in writers)
        if not size or size != last_size or abs(ticks - last_ticks) > _IDLE_TICKS:
            idle_since, last_size, last_ticks = time.monotonic(), size, ticks
        elif time.monotonic() - idle_since > _IDLE_SECONDS:
            reaper.kill_all(list(writers))
            return False
        time.sleep(_SECONDS_BETWEEN_CHECKS)
    return True


def _writes_to(pid: int, output: str) -> bool:
    """Whether the process has the output, or a file named like it, open for writing."""
    with suppress(OSError):
        for entry in list(os.scandir(f"/proc/{pid}/fd")):
            with suppress(OSError):
                is_writable = entry.stat(follow_symlinks=False).st_mode & stat.S_IWUSR
                if is_writable and os.readlink(entry).startswith(output):
                    return True
    return False


def _has_group(process: Process) -> bool:
    if sys.platform == "win32":
        return False
    with suppress(OSError):
        os.killpg(process.pid, 0)
        return True
    return False


def _bytes_written(folder: str) -> int:
    """The size of what a run has written, apart from its log and standard error."""
    paths = (os.path.join(below, name) for below, _, names in os.walk(folder) for name in names)
    states = (state_of(path) for path in paths if not path.endswith((ERRORS, LOG)))
    return sum(state.size for state in states if state)


def ending_of(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    name = signal.Signals(-status).name if -status in set(signal.Signals) else f"signal {-status}"
    return f"was killed by {name}"
