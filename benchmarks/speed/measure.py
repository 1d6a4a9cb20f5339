"""Run whole processes, and take their time and peak memory."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

# These pin old BLAS kernels on some machines, which would slow every NumPy user alike.
_ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}


@dataclass(frozen=True)
class Job:
    command: list[str]
    piped: tuple[str, ...] = ()
    """Files that `cat` writes to its standard input."""
    environment: dict[str, str] = field(default_factory=dict)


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


def in_turn(jobs, folder, rounds):
    """A timing for each job. An untimed round fills the page cache, and watches workers' memory."""
    taken = [[_once(job, folder, watch=not turn) for job in jobs] for turn in range(rounds + 1)]
    return [
        Timing([seconds for seconds, _ in own[1:]], max(peak for _, peak in own))
        for own in zip(*taken, strict=True)
    ]


def _family_peak(pid):
    """The most MiB that a process and its forks held together, with shared pages counted once."""
    peak = 0
    while not os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        with suppress(OSError):
            forks = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
            private = (_kibibytes(fork, "Private_Dirty") for fork in forks)
            peak = max(peak, _kibibytes(pid, "Rss") + sum(private))
        time.sleep(0.02)
    return peak / 2**10


def _kibibytes(pid, name):
    found = re.search(rf"^{name}: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.M)
    return int(found[1]) if found else 0


def _once(job, folder, watch):
    start = time.perf_counter()
    cat = (
        subprocess.Popen(["cat", *job.piped], stdout=subprocess.PIPE, cwd=folder)
        if job.piped
        else None
    )
    with tempfile.TemporaryFile() as log:
        source = cat.stdout if cat else subprocess.DEVNULL
        process = subprocess.Popen(
            job.command,
            stdin=source,
            stdout=log,
            stderr=log,
            cwd=folder,
            env=_ENVIRONMENT | job.environment,
        )
        if cat:
            cat.stdout.close()
        family = _family_peak(process.pid) if watch and sys.platform == "linux" else 0
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if cat:
            cat.wait()
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(job.command)} failed:\n{log.read().decode()[-2000:]}")
    return seconds, max(family, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
