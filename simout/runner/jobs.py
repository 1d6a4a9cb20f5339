"""One run: it is made in a draft folder, and takes its own name only once it is complete."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from simout.errors import SimoutError
from simout.immutable import immutable
from simout.readers.study.failures import Failure
from simout.runner import filing
from simout.runner.isolation import Isolation

NO_DATA = "wrote no data"


@immutable
class Workplace:
    """What the runs of one call share, wherever they are made."""

    home: str
    """The folder in which simout was called."""
    drafts: str
    """A folder inside the study."""
    aside: str
    """Where this call puts the files that no longer count."""
    timeout: float | None
    durable: bool
    """A complete run must outlast a loss of power."""
    isolation: Isolation | None = None
    is_abandoned: Callable[[], bool] | None = None
    """On a cluster, it tells whether the simout that asked for the run has died."""

    @property
    def sign(self) -> str:
        """A file whose removal calls off the runs. That reaches the workers of a cluster too."""
        return os.path.join(self.drafts, "wanted")

    @property
    def called_off(self) -> bool:
        return not os.path.exists(self.sign) or bool(self.is_abandoned and self.is_abandoned())


@immutable
class Job:
    """A run to make."""

    scenario: int
    replication: int
    seed: int
    settings: dict[str, Any]
    stem: str
    """The path of its files, without their endings."""
    earlier: Sequence[str] = ()
    """The files of an earlier attempt at it."""

    @property
    def run(self) -> tuple[int, int]:
        return self.scenario, self.replication


@dataclass
class Attempt:
    """How a run went."""

    failure: Failure | None = None
    started: str = ""
    seconds: float = 0.0
    changed_files: frozenset[str] = frozenset()
    """Those of the files that the command names which changed while it ran."""
    left_running: bool = False
    """An idle background process that could still have written to the output was killed."""


class Simulator(ABC):
    """Whatever makes the runs: a command, or a Python function."""

    command: list[str] | None = None
    model: str | None = None
    """One of these two says in the manifest what made the runs."""
    takes_seed: bool = True
    unused: Sequence[str] = ()
    """The columns of a plan that the model does not take."""

    @abstractmethod
    def simulate(self, job: Job, draft: str, cwd: str, place: Workplace) -> Attempt:
        """Write `draft` with the endings of a run's files."""

    @abstractmethod
    def repeat(self, job: Job) -> str:
        """How a user can make this run by hand."""

    def failure(self, job: Job, reason: str | None) -> Failure | None:
        return Failure(reason, self.repeat(job)) if reason else None

    def named_paths(self, settings: dict[str, Any]) -> dict[str, str]:
        """The path of each thing that the model names and that may be a file, by that name."""
        return {}

    def code_digests(self) -> dict[str, str]:
        """The digests of those parts of the model that are not files."""
        return {}

    def check_start(self, settings: dict[str, Any]) -> None:  # noqa: B027 (a function is at hand)
        """Raise an error if the program is not there."""

    def close(self) -> None:  # noqa: B027 (a command leaves nothing behind)
        """End the processes that it has kept for further runs."""


def perform(simulator: Simulator, job: Job, place: Workplace) -> Attempt:
    """Make a run and file it, as complete or as failed."""
    if place.called_off:
        raise SimoutError(
            f"A run cannot see {place.drafts}. Keep the study on storage that every worker "
            "mounts at the same path, and leave its hidden files alone."
        )
    folder = os.path.join(place.drafts, f"{os.path.basename(job.stem)}.{os.urandom(4).hex()}")
    draft, isolation = os.path.join(folder, "run"), place.isolation
    try:
        os.mkdir(folder)
        names = {**job.settings, "seed": job.seed, "replication": job.replication}
        room = isolation.room(place.home, draft, names) if isolation else nullcontext(place.home)
        started = datetime.now(UTC).isoformat(timespec="seconds")
        with room as cwd:
            began = time.monotonic()
            attempt = simulator.simulate(job, draft, cwd, place)
            seconds = round(time.monotonic() - began, 4)
        attempt.started, attempt.seconds = started, attempt.seconds or seconds
        if attempt.failure and place.called_off:
            raise SimoutError("The run was called off.")
        if not filing.gather_output(draft, place.durable):
            collected = isolation and isolation.collect
            reason = f"{NO_DATA} to {collected}" if collected else NO_DATA
            attempt.failure = attempt.failure or simulator.failure(job, reason)
        filing.set_aside(job.earlier, place.aside)
        filing.file_run(draft, job.stem, attempt.failure)
        with suppress(OSError):
            os.rmdir(folder)
    except OSError as error:
        raise unwritable(os.path.dirname(place.drafts), error) from error
    return attempt


def unwritable(study: str, error: OSError) -> SimoutError:
    return SimoutError(
        f"Cannot write in {study}: {error.strerror or error}. Check the disk and the permissions, "
        "and repeat the line: the complete runs are kept."
    )
