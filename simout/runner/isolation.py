"""A working directory for one run, in which the files of the current one can be read.

A write through a link would reach the user's file, so small files are copied and folders are made
anew. Programs, large files and whatever lies beyond a limit are linked, to keep this quick.
"""

import os
import shutil
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any

from simout.errors import OptionError
from simout.immutable import immutable
from simout.readers.study.layout import OUTPUT, is_study
from simout.runner.command_line import filled
from simout.runner.filing import WORKING_FILES
from simout.runner.project_files import FileState, entries_of, is_project_folder, state_of

_MOST_ENTRIES = 1000
_MOST_COPIED_BYTES = 32 << 20


@immutable
class Isolation:
    """The settings of --isolate and --collect."""

    collect: str | None
    levels_up: int
    """How many folders above the current one the command reaches by `..`."""

    @classmethod
    def of(cls, collect: str | None, command: Sequence[str]) -> "Isolation":
        collect = collect and os.path.normpath(collect)
        if collect and (os.path.isabs(collect) or collect.split(os.sep)[0] in (".", "..")):
            raise OptionError(
                f"--collect takes a path inside the run's working directory, not {collect}. Have "
                "the simulator write there, or give it {out}."
            )
        words = (word for one in command for word in one.split())
        return cls(collect, max((word.count("..") for word in words), default=0))

    @contextmanager
    def room(self, home: str, draft: str, names: Mapping[str, Any]) -> Iterator[str]:
        """The working directory. Afterwards it holds only what the run wrote."""
        collect = self.collect and filled(self.collect, names)
        root = cwd = draft + WORKING_FILES
        originals = _ancestors(home, self.levels_up)
        os.mkdir(root)
        copies: dict[str, FileState | None] = {}
        for above, below in pairwise(originals):
            for entry in entries_of(above):
                if entry.path != below:
                    _link(entry.path, os.path.join(cwd, entry.name), copies)
            os.mkdir(cwd := os.path.join(cwd, os.path.basename(below)))
        _mirror(home, cwd, os.path.join(home, collect) if collect else "", copies)
        try:
            yield cwd
        finally:
            for path, state in copies.items():
                if os.path.islink(path) or (state and state_of(path) == state):
                    os.unlink(path)
            if collect and os.path.exists(collected := os.path.join(cwd, collect)):
                os.replace(collected, draft + OUTPUT)
            for folder, _, _ in os.walk(root, topdown=False):
                with suppress(OSError):
                    os.rmdir(folder)


def _ancestors(folder: str, count: int) -> list[str]:
    """The folder, after so many of those above it."""
    parent = os.path.dirname(folder)
    return [*_ancestors(parent, count - 1), folder] if count and parent != folder else [folder]


def _mirror(home: str, cwd: str, collected: str, copies: dict[str, FileState | None]) -> None:
    """What is to be collected is left out, so that an old result cannot pass for a new one."""
    waiting, room = deque([(home, cwd)]), _MOST_COPIED_BYTES
    while waiting:
        source, folder = waiting.popleft()
        entries = entries_of(source)
        for entry in sorted(entries, key=lambda one: (state_of(one.path) or (0,))[0]):
            path, state = os.path.join(folder, entry.name), state_of(entry.path)
            has_room = len(copies) < _MOST_ENTRIES
            if entry.path == collected or is_study(entry.path):
                if entry.path == collected and entry.is_dir():
                    os.mkdir(path)
            elif collected.startswith(entry.path + os.sep) or (
                has_room and is_project_folder(entry) and not entry.is_symlink()
            ):
                os.mkdir(path)
                copies[path] = None
                waiting.append((entry.path, path))
            elif has_room and state and state.size <= room and _is_data(entry):
                shutil.copy2(entry.path, path)
                copies[path], room = state_of(path), room - state.size
            else:
                _link(entry.path, path, copies)


def _is_data(entry: os.DirEntry[str]) -> bool:
    return os.access(entry, os.R_OK) and (os.name == "nt" or not os.access(entry, os.X_OK))


def _link(original: str, path: str, copies: dict[str, FileState | None]) -> None:
    os.symlink(original, path, target_is_directory=os.path.isdir(original))
    copies[path] = None
