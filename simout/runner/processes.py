"""Start processes so that none outlives its timeout, an interrupt, or simout itself."""

import atexit
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from simout.environment import users_environment
from simout.runner import reaper
from simout.runner.jobs import Workplace

Process = subprocess.Popen[bytes]

_SECONDS_BETWEEN_CHECKS = 0.05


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


def start(arguments: Sequence[str], **options: Any) -> Process:
    """In a session of its own, by which its children are known. It must be given to `finish`."""
    _REAPER.prepare()
    process: Process = subprocess.Popen(
        arguments, start_new_session=True, env=users_environment(), **options
    )
    _REAPER.tell(process.pid)
    return process


def finish(process: Process) -> None:
    """End a process, and any child that it left behind, which might still write to the output."""
    if process.poll() is None:
        reaper.kill_family(process.pid)
    else:
        reaper.kill_group(process.pid)
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    process.wait()
    _REAPER.tell(-process.pid)


@dataclass
class Vigil:
    reason: str | None = None
    """Why the process was killed, if it was."""


@contextmanager
def watched_over(process: Process, place: Workplace, timeout: float | None) -> Iterator[Vigil]:
    """While the block waits for the process, kill it if it is too slow or no longer wanted."""
    vigil, over, started = Vigil(), threading.Event(), time.monotonic()

    def watch() -> None:
        while not vigil.reason and not over.wait(_SECONDS_BETWEEN_CHECKS):
            if timeout is not None and time.monotonic() - started > timeout:
                vigil.reason = f"timed out after {timeout:g} s"
            elif place.called_off:
                vigil.reason = "was called off"
        if vigil.reason:
            reaper.kill_family(process.pid)

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield vigil
    finally:
        over.set()
        thread.join()


def ending_of(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    name = signal.Signals(-status).name if -status in set(signal.Signals) else f"signal {-status}"
    return f"was killed by {name}"
