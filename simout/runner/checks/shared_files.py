"""Notice a file that several runs write, which they must not do at the same time.

A round lasts until all the runs that were under way at its start have ended. No run lasts from one
round to the next but one, so a file that is rewritten in three rounds in a row has several writers.
A file that only grows is a log, and does no harm.
"""

import os
import time
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from itertools import islice

from simout.runner.folder import Run
from simout.runner.project_files import FileState, files_below, is_source_or_text, state_of

_MOST_FILES = 5000
_ROUNDS = 3
_TAIL_BYTES = 256
_TIME_SHARE = 1 / 30
"""Looking at the files may take this share of the time."""


class SharedFileWatch:
    """It watches the files below the current folder, and those that the command names."""

    def __init__(self, home: str, named: Collection[str]) -> None:
        self.written: set[str] = set()
        """The files that have changed since the watch began."""
        self._home, self._named = home, named
        self._tails: dict[str, bytes] = {}
        self._grown: set[str] = set()
        self._rewritten: set[str] = set()
        self._rounds, self._streaks = 0, Counter[str]()
        self._in_round: set[str] = set()
        self._awaited: set[Run] = set()
        self._states, self._due = self._look(), 0.0

    def shared_file(self, under_way: set[Run]) -> str | None:
        """Call this when a run has ended."""
        if (began := time.monotonic()) < self._due:
            return None
        self._in_round |= self.changes()
        self._due = began + (time.monotonic() - began) / _TIME_SHARE
        if not self._awaited.isdisjoint(under_way):
            return None
        self._streaks = Counter({path: self._streaks[path] + 1 for path in self._in_round})
        self._rounds, self._in_round, self._awaited = self._rounds + 1, set(), under_way
        lasting = {path for path, rounds in self._streaks.items() if rounds >= _ROUNDS}
        return min(self.rewritten(lasting), default=None)

    @property
    def is_inconclusive(self) -> bool:
        """There were too few rounds to tell."""
        return self._rounds <= _ROUNDS + 1

    @property
    def suspects(self) -> set[str]:
        """The files that were written, except those that are known to be logs."""
        return self.written - (self._grown - self._rewritten)

    def rewritten(self, paths: set[str]) -> set[str]:
        return paths & self._rewritten

    def changes(self) -> set[str]:
        """The files that have been written since the last look."""
        before, self._states = self._states, self._look()
        changed = {path for path, state in self._states.items() if before.get(path) != state}
        for path in changed:
            old, new = before.get(path), self._states[path]
            if path in self.written:
                grew = old and new.size > old.size and _tail(path, old) == self._tails[path]
                (self._grown if grew else self._rewritten).add(path)
            self._tails[path] = _tail(path, new)
        self.written |= changed
        return changed

    def _look(self) -> dict[str, FileState]:
        """Empty files are locks or markers."""
        paths = [*self._named, *islice(files_below(self._home), _MOST_FILES)]
        states = ((path, state_of(path)) for path in paths if not is_source_or_text(path))
        return {path: state for path, state in states if state and state.size}


def _tail(path: str, state: FileState) -> bytes:
    with suppress(OSError), open(path, "rb") as file:
        file.seek(max(state.size - _TAIL_BYTES, 0), os.SEEK_SET)
        return file.read(min(state.size, _TAIL_BYTES))
    return b""
