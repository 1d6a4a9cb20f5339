"""The fingerprint of each scenario's model, and the changes that show in it."""

import glob
import hashlib
import os
from collections.abc import Iterator

from simout.errors import OptionError
from simout.runner.command_line import filled
from simout.runner.folder import StudyFolder
from simout.runner.jobs import Attempt, Job, Simulator
from simout.runner.project_files import FileState, files_below, is_source_or_text, state_of
from simout.wording import listed

Parts = dict[str, str]
"""The digest of each part of a model, by its name."""


class Fingerprints:
    """It digests the model as it is now, and learns which of its parts the runs write themselves.

    A command may name a file that is its output, as in `./model && cat results.csv`. Such a file is
    known by changing in every run.
    """

    def __init__(self, simulator: Simulator, folder: StudyFolder) -> None:
        self._simulator, self._folder, self._manifest = simulator, folder, folder.manifest
        self._digests: dict[tuple[str, FileState], str] = {}
        self._written_before = set(folder.manifest.written)
        self._changed_earlier: set[str] = set()
        self.begin()
        for pattern in self._manifest.depends:
            if not all(any(self._matches(filled(pattern, row))) for row in folder.scenarios.rows):
                raise OptionError(f"--depends {pattern} matches no file. Check the path.")

    def begin(self) -> None:
        """Call this before the runs are made, and again if the study starts over."""
        self._code = self._simulator.code_digests()
        self._changed_always: dict[int, frozenset[str]] = {}
        self._appeared: set[str] = set()
        self._manifest.written = sorted(self._written_before)

    def paths(self, index: int) -> dict[str, str]:
        """The path of each possible file of the scenario at this place of the manifest."""
        rows = self._manifest.points or [self._manifest.scenarios[index]]
        return {n: path for row in rows for n, path in self._simulator.named_paths(row).items()}

    def parts(self, indices: list[int]) -> list[Parts]:
        manifest, place = self._manifest, self._folder.place
        options = {}
        if place.isolation and place.isolation.collect:
            options["--collect"] = hashlib.sha256(place.isolation.collect.encode()).hexdigest()
        matches: dict[str, list[str]] = {}
        digests: dict[str, str | None] = {}
        found = []
        for index in indices:
            paths = {
                name: path for name, path in self.paths(index).items() if not name.endswith(".log")
            }
            for row in manifest.points or [manifest.scenarios[index]]:
                for pattern in (filled(one, row) for one in manifest.depends):
                    if pattern not in matches:
                        matches[pattern] = sorted(self._matches(pattern))
                    paths |= {name: os.path.join(place.home, name) for name in matches[pattern]}
            paths = self._without_written(paths)
            digests |= {path: self._digest(path) for path in paths.values() if path not in digests}
            files = {name: digest for name, path in paths.items() if (digest := digests[path])}
            found.append(files | self._without_written(self._code) | options)
        return found

    def difference(self, recorded: Parts, now: Parts) -> str | None:
        """What has changed, in words."""
        recorded = self._without_written(recorded)
        kinds = {
            ("has changed", "have changed"): [n for n in now if recorded.get(n, now[n]) != now[n]],
            ("is new", "are new"): [name for name in now if name not in recorded],
            ("is gone", "are gone"): [name for name in recorded if name not in now],
        }
        clauses = [f"{listed(n, 3)} {verbs[len(n) > 1]}" for verbs, n in kinds.items() if n]
        return listed(clauses) or None

    def learn(self, job: Job, attempt: Attempt) -> None:
        """Take in what a run has written. If that is news, the manifest is saved."""
        index, changed = self._folder.indices[job.scenario], attempt.changed_files
        version = self._manifest.versions[index]
        self._appeared |= changed - set(version.parts if version else ())
        if not attempt.failure or index not in self._changed_always:
            self._changed_always[index] = self._changed_always.get(index, changed) & changed
        # An edit during the first runs is also seen by each of them. Of a program it is likelier.
        always, paths = self._changed_always[index], self._simulator.named_paths(job.settings)
        for name in changed:
            if is_source_or_text(paths[name]) or os.access(paths[name], os.X_OK):
                self._appeared.discard(name)
                if not (name in self._changed_earlier and name in always):
                    self._changed_always[index] = always = always - {name}
        self._keep(self._appeared.union(*self._changed_always.values()))

    def learn_code(self) -> None:
        """A list or a counter that a Python model fills as it runs is no part of it either."""
        now = self._simulator.code_digests()
        changed = {name for name in {*now, *self._code} if now.get(name) != self._code.get(name)}
        self._written_before |= changed
        self._keep(set(self._manifest.written))

    def changed_meanwhile(self) -> str | None:
        """What has changed in the scenarios of which this call has made runs."""
        indices = list(self._changed_always)
        for index, now in zip(indices, self.parts(indices), strict=True):
            version = self._manifest.versions[index]
            if version and not version.changed and (words := self.difference(version.parts, now)):
                self._changed_earlier |= {n for n in now if version.parts.get(n) != now[n]}
                return words
        return None

    def _keep(self, written: set[str]) -> None:
        if (names := sorted(written | self._written_before)) != self._manifest.written:
            self._manifest.written = names
            self._folder.save()

    def _without_written(self, parts: dict[str, str]) -> dict[str, str]:
        return {name: one for name, one in parts.items() if name not in self._manifest.written}

    def _matches(self, pattern: str) -> Iterator[str]:
        """The files of a --depends, as paths from the current folder if it is given so."""
        study = os.path.join(os.path.abspath(self._folder.name), "")
        for path in [pattern] if os.path.exists(pattern) else glob.glob(pattern, recursive=True):
            is_stored = os.path.abspath(path).startswith(study)
            if os.path.isdir(path) and (path == pattern or "**" not in pattern):
                below = (one for one in files_below(path) if os.path.basename(one)[0] != ".")
                yield from map(os.path.normpath, below)
            elif os.path.isfile(path) and "__pycache__" not in path and not is_stored:
                yield os.path.normpath(path)

    def _digest(self, path: str) -> str | None:
        if (state := state_of(path)) is None or path.startswith(("/dev/", "/proc/", "/sys/")):
            return None
        if (path, state) not in self._digests:
            try:
                with open(path, "rb") as file:
                    self._digests[path, state] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError:  # A program may be executable and not readable.
                self._digests[path, state] = hashlib.sha256(repr(state[:2]).encode()).hexdigest()
        return self._digests[path, state]
