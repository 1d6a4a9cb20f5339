"""The names of the files in a study folder. Every later release must open version 1."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from simout.patterns import pattern

FORMAT = "simout study"
MANIFEST = "simout-study.json"
REPLICATION = "replication"
JOURNAL = "journal.txt"
"""In a scenario's folder: when and how each run was made."""
SET_ASIDE = "set-aside"
"""In the study's folder: whatever a simulator wrote that no longer counts."""
AHEAD = ".ahead"
"""In a scenario's folder: the runs that spare workers made before any rule asked for them."""

# The endings of the files of one run. It is complete if, and only if, it has an OUTPUT.
OUTPUT, ERRORS, LOG, FAILURE, PARTIAL = ".out", ".err", ".log", ".failed", ".partial"
EXTRA = ".extra"

_RUN_FILE = pattern(
    r"run-([1-9][0-9]*)\.seed-([0-9]+)"
    r"(?:(\.(?:out|err|log|failed|partial))(?:\.(?:gz|bz2|xz|zst|zstd))?|\.extra.*)"
)

Levels = dict[str, str]
"""One scenario: the level of each factor, as it was typed."""


class RunFile(NamedTuple):
    """A file or directory that belongs to a run. It may have been compressed since."""

    replication: int
    seed: int
    ending: str
    path: str


def scenario_folder(study: str, index: int) -> str:
    """Scenarios are numbered, so that no level ever becomes part of a path."""
    return os.path.join(study, f"scenario-{index + 1}")


def run_stem(folder: str, replication: int, seed: int) -> str:
    return os.path.join(folder, f"run-{replication}.seed-{seed}")


def run_files(folder: str) -> Iterator[RunFile]:
    """The files in a scenario's folder that belong to runs."""
    prefix = os.path.join(folder, "")
    for name in os.listdir(folder) if os.path.isdir(folder) else ():
        if found := _RUN_FILE.fullmatch(name):
            yield RunFile(int(found[1]), int(found[2]), found[3] or EXTRA, prefix + name)


def ended_runs(files: list[RunFile]) -> dict[int, RunFile]:
    """For each replication that has ended, its output or else the record of its failure."""
    ended = {file.replication: file for file in files if file.ending == FAILURE}
    # Of an output and its compressed copy, the shorter name is the original.
    outputs = sorted((file for file in files if file.ending == OUTPUT), reverse=True)
    return ended | {file.replication: file for file in outputs}


def is_study(path: str) -> bool:
    return os.path.isfile(os.path.join(path, MANIFEST))
