"""The journal of a scenario: one line of JSON for each run that has ended."""

import json
import os
from contextlib import suppress
from typing import TypedDict

from simout.readers.study.layout import JOURNAL


class JournalEntry(TypedDict, total=False):
    """When and how one run was made. A later entry for the same run replaces it."""

    run: int
    started: str
    seconds: float
    simout: str
    """The version of simout."""
    commit: str
    """The git commit of the current folder, with "-dirty" if files differed from it."""
    parallel: bool
    """Other runs were made at the same time."""
    left_running: bool
    """An idle background process that could still have written to the output was killed."""
    set_aside: bool
    """The run no longer counts, and is to be made again."""


def read_journal(folder: str) -> dict[int, JournalEntry]:
    """A line that a crash has cut is passed over, since no result depends on it."""
    entries: dict[int, JournalEntry] = {}
    with suppress(FileNotFoundError), open(os.path.join(folder, JOURNAL), "rb") as file:
        for line in file.read().decode(errors="replace").splitlines():
            try:
                entry = json.loads(line)
                entries[int(entry["run"])] = entry
            except (ValueError, KeyError, TypeError):
                continue
    return {number: entry for number, entry in entries.items() if not entry.get("set_aside")}


def add_to_journal(folder: str, entry: JournalEntry) -> None:
    with open(os.path.join(folder, JOURNAL), "a", encoding="utf-8") as file:
        file.write(json.dumps(entry) + "\n")
