"""The files of the user's project, as far as a simulator may read or write them."""

import os
import re
import stat
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from simout.readers.study.layout import MANIFEST

_NOT_ENTERED = {"__pycache__", "node_modules"}
_MARKS_OF_OTHER_FOLDERS = (MANIFEST, "pyvenv.cfg", "conda-meta")
_EDITED = re.compile(
    r"(?is).*\.(?:py|ipynb|r|rmd|qmd|jl|m|sh|c|cc|cpp|h|rs|go|java|jar|js"
    r"|nlogox?|ned|md|tex|docx|swp)"
)


class FileState(NamedTuple):
    """It changes whenever the file is written or replaced."""

    size: int
    modified: int
    inode: int


def state_of(path: str) -> FileState | None:
    """None for anything but a regular file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    is_regular = stat.S_ISREG(status.st_mode)
    return FileState(status.st_size, status.st_mtime_ns, status.st_ino) if is_regular else None


def is_project_folder(entry: os.DirEntry[str]) -> bool:
    """Hidden folders, caches, studies and Python environments are not."""
    if not entry.is_dir() or entry.name.startswith(".") or entry.name in _NOT_ENTERED:
        return False
    return not any(os.path.exists(os.path.join(entry, mark)) for mark in _MARKS_OF_OTHER_FOLDERS)


def entries_of(folder: str) -> list[os.DirEntry[str]]:
    with suppress(OSError), os.scandir(folder) as entries:
        return sorted(entries, key=lambda entry: entry.name)
    return []


def files_below(root: str) -> Iterator[str]:
    """The files in a folder and its project folders, the nearest first."""
    waiting, seen = deque([root]), set()
    while waiting:
        folder = waiting.popleft()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        for entry in entries_of(folder):
            if is_project_folder(entry):
                waiting.append(entry.path)
            elif entry.is_file():
                yield entry.path


def is_source_or_text(path: str) -> bool:
    """Whether it is the kind of file that a person edits, and that no simulator writes."""
    return bool(_EDITED.fullmatch(path))
