"""Take hold of a study folder for one call: lock it, and give the runs a place for their drafts."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat, OptionError
from simout.readers.study import layout
from simout.runner.filing import clear_drafts
from simout.runner.folder import ELSEWHERE
from simout.runner.isolation import Isolation
from simout.runner.jobs import Workplace, unwritable
from simout.wording import listed, quoted

_LOCK, _DRAFTS = ".simout-lock", ".simout-drafts-"


class TemporaryFolder:
    """The folder of a study without a name. It is removed when no report refers to it any more."""

    def __init__(self) -> None:
        self._path = tempfile.mkdtemp(prefix="simout-")
        self.remove = weakref.finalize(self, _remove, self._path, os.getpid())

    def __fspath__(self) -> str:
        return self._path

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (self._path,)  # A copy does not own the folder.


def _remove(path: str, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        shutil.rmtree(path, ignore_errors=True)


@contextmanager
def held_folder(
    name: str | TemporaryFolder, timeout: float | None, isolation: Isolation | None
) -> Iterator[tuple[str, Workplace, list[Caveat]]]:
    """Its path, its workplace and any warning."""
    with ExitStack() as stack:
        path = os.fspath(name)
        if isinstance(name, TemporaryFolder):
            stack.push(lambda error, *_: name.remove() if error else None)
        root = os.path.abspath(path)
        try:
            warnings = _lock_folder(path, stack)
            aside = _new_aside(root)
            # These are what a killed call has left. With them goes the sign that runs are wanted.
            for entry in os.listdir(root):
                if entry.startswith(_DRAFTS):
                    clear_drafts(os.path.join(root, entry), aside)
            drafts = os.path.join(root, _DRAFTS + os.urandom(4).hex())
            os.mkdir(drafts)
            stack.callback(_leave, drafts, aside)
            yield (
                path,
                Workplace(os.getcwd(), drafts, aside, timeout, isinstance(name, str), isolation),
                warnings,
            )
        except OSError as error:
            raise unwritable(path, error) from error


def _leave(drafts: str, aside: str) -> None:
    with suppress(OSError):  # On a full disk, the next call does it.
        clear_drafts(drafts, aside)


def _new_aside(root: str) -> str:
    """Each call sets things aside under its own time. The folder is made when it is needed."""
    first = os.path.join(root, layout.SET_ASIDE, datetime.now(UTC).strftime("%Y-%m-%dT%H-%M-%SZ"))
    path, number = first, 1
    while os.path.exists(path):
        path = f"{first}.{(number := number + 1)}"
    return path


def _lock_folder(path: str, stack: ExitStack) -> list[Caveat]:
    if os.path.exists(path) and not os.path.isdir(path):
        raise OptionError(f"{path} is a file, and a study needs a folder. {ELSEWHERE}.")
    os.makedirs(path, exist_ok=True)
    others = sorted(name for name in os.listdir(path) if not name.startswith((_LOCK, _DRAFTS)))
    if others and not layout.is_study(path):
        raise OptionError(
            f"{path} is not a study, and holds other files: {listed(map(quoted, others), 4)}. "
            "Name a new or empty folder with --dir."
        )
    lock = stack.enter_context(open(os.path.join(path, _LOCK), "ab"))  # noqa: SIM115
    try:
        _lock(lock.fileno())
    except (BlockingIOError, PermissionError):
        raise OptionError(
            f"Another simout is at work in {path}. Wait for it to end, or name another folder "
            "with --dir."
        ) from None
    except OSError as error:
        message = (
            f"The file system of {path} cannot lock files ({error.strerror}). Take care that only "
            "one `simout run` works in that folder at a time."
        )
        return [caveat("no-lock", message)]
    return []


def _lock(descriptor: int) -> None:
    """The system releases the lock when its process ends, however that happens."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
