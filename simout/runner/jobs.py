"""One run: it is made under a draft name, and takes its own name only once it is complete."""

import os
import shutil
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

from simout.errors import SimoutError
from simout.immutable import immutable
from simout.readers.study.failures import Failure
from simout.readers.study.layout import ERRORS, FAILURE, LOG, OUTPUT, PARTIAL

NO_DATA = "wrote no data"
_PROBE_BYTES = 8192


@immutable
class Workplace:
    """What the runs of one call share, wherever they are made."""

    drafts: str
    """A folder inside the study."""
    timeout: float | None
    durable: bool
    """A complete run must outlast a loss of power."""

    @property
    def sign(self) -> str:
        """A file whose removal calls off the runs. That reaches the workers of a cluster too."""
        return os.path.join(self.drafts, "wanted")

    @property
    def called_off(self) -> bool:
        return not os.path.exists(self.sign)


@immutable
class Job:
    scenario: int
    replication: int
    seed: int
    settings: dict[str, Any]
    stem: str
    """The path of its files, without their endings."""


class Simulator(ABC):
    command: list[str] | None = None
    model: str | None = None
    """One of these two says in the manifest what made the runs."""
    takes_seed: bool = True

    @abstractmethod
    def simulate(self, job: Job, draft: str, place: Workplace) -> str | None:
        """Write `draft` with the endings of a run's files. Returns what went wrong, if anything."""

    @abstractmethod
    def repeat(self, job: Job) -> str:
        """How a user can make this run by hand."""

    def close(self) -> None:  # noqa: B027 (a command leaves nothing behind)
        """End the processes that it has kept for further runs."""


def perform(simulator: Simulator, job: Job, place: Workplace) -> Failure | None:
    """Make a run and file it, as complete or as failed."""
    if place.called_off:
        raise SimoutError(
            f"A run cannot see {place.drafts}. Keep the study on storage that every worker "
            "mounts at the same path, and leave its hidden files alone."
        )
    draft = os.path.join(place.drafts, os.urandom(8).hex())
    try:
        reason = simulator.simulate(job, draft, place)
        if reason and place.called_off:
            raise SimoutError("The run was called off.")
        if not os.path.isfile(draft + OUTPUT) or not os.path.getsize(draft + OUTPUT):
            reason = reason or NO_DATA
        _seal(draft + OUTPUT, place.durable)
        for ending in (FAILURE, PARTIAL, LOG):
            with suppress(FileNotFoundError):
                os.unlink(job.stem + ending)
        os.replace(draft + ERRORS, job.stem + ERRORS)
        if os.path.exists(draft + LOG) and os.path.getsize(draft + LOG):
            os.replace(draft + LOG, job.stem + LOG)
        if reason:
            return file_as_failed(job, draft + OUTPUT, Failure(reason, simulator.repeat(job)))
        os.replace(draft + OUTPUT, job.stem + OUTPUT)
    except OSError as error:
        raise unwritable(os.path.dirname(place.drafts), error) from error
    return None


def file_as_failed(job: Job, output: str, failure: Failure) -> Failure:
    """What the run wrote is kept, under a name that no command reads."""
    failure.store(job.stem)
    os.replace(output, job.stem + PARTIAL)
    return failure


def _seal(path: str, durable: bool) -> None:
    """A simulator may not notice that the disk is full, so the file must prove able to grow."""
    if os.path.isdir(path):
        shutil.rmtree(path)
    with open(path, "ab") as file:
        size = file.tell()
        file.write(bytes(_PROBE_BYTES))
        file.flush()
        file.truncate(size)
        if durable:
            os.fsync(file.fileno())


def unwritable(study: str, error: OSError) -> SimoutError:
    return SimoutError(
        f"Cannot write in {study}: {error.strerror or error}. Check the disk and the permissions, "
        "and repeat the line: the complete runs are kept."
    )
