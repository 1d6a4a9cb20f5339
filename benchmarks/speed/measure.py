"""Run whole processes, and take their time and peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

# These pin old BLAS kernels on some machines, which would slow every NumPy user alike.
_ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}


@dataclass(frozen=True)
class Job:
    command: list[str]
    piped: tuple[str, ...] = ()
    """Files that `cat` writes to its standard input."""


@dataclass(frozen=True)
class Timing:
    seconds: list[float]
    mebibytes: float

    @property
    def typical(self):
        return median(self.seconds)

    def over(self, other):
        """The median of the ratios within rounds, so that a slow moment hits both alike."""
        return median(a / b for a, b in zip(self.seconds, other.seconds, strict=True))


def simout(line, piped=()):
    return Job([str(Path(sys.executable).with_name("simout")), *line.split()], piped)


def in_turn(jobs, folder, rounds, warm=True):
    """A timing for each job. One round beforehand fills the page cache."""
    taken = [[_once(job, folder) for job in jobs] for _ in range(rounds + warm)][warm:]
    return [
        Timing([seconds for seconds, _ in own], max(peak for _, peak in own))
        for own in zip(*taken, strict=True)
    ]


def _once(job, folder):
    start = time.perf_counter()
    cat = (
        subprocess.Popen(["cat", *job.piped], stdout=subprocess.PIPE, cwd=folder)
        if job.piped
        else None
    )
    with tempfile.TemporaryFile() as log:
        source = cat.stdout if cat else subprocess.DEVNULL
        process = subprocess.Popen(
            job.command, stdin=source, stdout=log, stderr=log, cwd=folder, env=_ENVIRONMENT
        )
        if cat:
            cat.stdout.close()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if cat:
            cat.wait()
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(job.command)} failed:\n{log.read().decode()[-2000:]}")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
