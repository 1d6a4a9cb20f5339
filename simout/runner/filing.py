"""Move the files of runs into their places. Whatever a simulator wrote is moved, never deleted."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress

from simout.readers.study.failures import Failure
from simout.readers.study.layout import ERRORS, EXTRA, LOG, OUTPUT, PARTIAL

WORKING_FILES = ".files"
"""The ending, in a draft, of what an isolated run left in its working directory."""
_PROBE_BYTES = 8192


def gather_output(draft: str, durable: bool) -> bool:
    """Make the draft's output one file or directory. Returns whether there is anything in it."""
    output, folder = draft + OUTPUT, os.path.dirname(draft)
    own = {draft + ending for ending in (OUTPUT, ERRORS, LOG, WORKING_FILES)}
    others = sorted({os.path.join(folder, name) for name in os.listdir(folder)} - own)
    # With {out}.parquet, or {out}.sca and {out}.vec, the simulator chooses the endings.
    if others and not _has_content(output):
        _remove_if_empty(output)
        if len(others) == 1:
            os.replace(others[0], output)
        else:
            os.mkdir(output)
            for path in others:
                os.replace(path, os.path.join(output, os.path.basename(path)))
    if os.path.islink(output) and os.path.isfile(output):
        # The file that it points to may be written again by the next run.
        shutil.copyfile(output, draft + PARTIAL)
        os.replace(draft + PARTIAL, output)
    if not os.path.lexists(output):
        open(output, "wb").close()
    for path in files_in(output):
        _seal(path, durable)
    return _has_content(output)


def file_run(draft: str, stem: str, failure: Failure | None) -> None:
    """The output moves last, since it is the sign that the run is complete."""
    folder, prefix = os.path.split(draft)
    os.makedirs(os.path.dirname(stem), exist_ok=True)
    _remove_if_empty(draft + LOG)
    for name in os.listdir(folder):
        ending = name.removeprefix(prefix) if name.startswith(prefix + ".") else f".{name}"
        if ending != OUTPUT:
            extra = EXTRA + ending.removeprefix(OUTPUT)
            os.replace(
                os.path.join(folder, name), stem + (ending if ending in (ERRORS, LOG) else extra)
            )
    if failure:
        file_as_failed(draft + OUTPUT, stem, failure)
    else:
        os.replace(draft + OUTPUT, stem + OUTPUT)


def file_as_failed(output: str, stem: str, failure: Failure) -> None:
    """What the run wrote is kept, under a name that no command reads."""
    failure.store(stem)
    os.replace(output, stem + PARTIAL)


def set_aside(paths: Iterable[str], aside: str) -> None:
    """Each file or directory goes into a folder of `aside` that is named like its own."""
    for path in filter(os.path.lexists, paths):
        folder, name = os.path.split(path)
        move(path, os.path.join(aside, os.path.basename(folder).lstrip("."), name))


def move(path: str, target: str) -> None:
    """If the target is taken, a number is added to its name."""
    os.makedirs(os.path.dirname(target), exist_ok=True)
    free, number = target, 1
    while os.path.lexists(free):
        free = f"{target}.{(number := number + 1)}"
    os.rename(path, free)


def clear_drafts(drafts: str, aside: str) -> None:
    """Set aside what unfinished runs have written, if anything."""
    if _has_content(drafts):
        move(drafts, os.path.join(aside, "unfinished"))
    else:
        shutil.rmtree(drafts, ignore_errors=True)


def files_in(path: str) -> Iterable[str]:
    """The file itself, or the regular files at any depth of a directory."""
    below = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
    paths = below if os.path.isdir(path) else [path]
    return (one for one in paths if os.path.isfile(one) and not os.path.islink(one))


def _has_content(path: str) -> bool:
    return any(map(os.path.getsize, files_in(path)))


def _remove_if_empty(path: str) -> None:
    if os.path.lexists(path) and not _has_content(path):
        shutil.rmtree(path) if os.path.isdir(path) else os.unlink(path)


def _seal(path: str, durable: bool) -> None:
    """A simulator may not notice that the disk is full, so the file must prove able to grow."""
    with suppress(PermissionError), open(path, "ab", buffering=0) as file:
        size = file.tell()
        try:
            while file.tell() < size + _PROBE_BYTES:
                file.write(bytes(_PROBE_BYTES))
        finally:
            file.truncate(size)
        if durable:
            os.fsync(file.fileno())
