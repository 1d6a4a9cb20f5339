"""Read the output of each run once, and give the reading of the first replications."""

import hashlib
import re
from collections.abc import Container, Iterator
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import Any

from simout.errors import Caveat, InputError, OptionError
from simout.readers.ledger import Account
from simout.readers.study.contents import StudyEntry, cut_outputs, dependent_points
from simout.readers.study.failures import Failure
from simout.readers.study.labels import StudyLabels
from simout.readers.study.layout import OUTPUT
from simout.runner.filing import file_as_failed, files_in
from simout.runner.folder import Run, StudyFolder
from simout.runner.jobs import NO_DATA, Simulator
from simout.series.feed import Piece
from simout.series.inputs import Input, InputFile
from simout.series.scan import Plan, Scan, concluded, scan_share
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, first_pass, reading_from

_JUDGED_BYTES = 1 << 20
_NUMBER = re.compile(rb"(?<![A-Za-z_0-9])[0-9]")

Checksums = dict[object, bytes]
"""A digest of the values of each series in one output."""


class _Checksum:
    """A sink that keeps only a digest."""

    def __init__(self, weighted: bool) -> None:
        self.digest = hashlib.sha256()

    def add(self, piece: Piece) -> None:
        self.digest.update(piece.values.tobytes())


class Outputs:
    """The runs that have been read. They come in order, since the first settles the columns."""

    def __init__(
        self, folder: StudyFolder, simulator: Simulator, given: Input, plan: Plan[Any]
    ) -> None:
        self.failures: dict[Run, Caveat] = {}
        """The warning about each run that failed."""
        self._folder, self._simulator, self._plan = folder, simulator, plan
        self._entry = StudyEntry(folder.name, folder.manifest)
        self._given = replace(given, arguments=(folder.name,), parts=(), studies=(self._entry,))
        scenarios = folder.scenarios
        levels = list(map(scenarios.levels, range(len(scenarios))))
        self._labels = StudyLabels(levels, folder.manifest)
        self._parts: dict[Run, InputFile] = {}
        self._scan: Scan[Any] | None = None
        self._without_numbers: list[Run] = []
        """New runs that have failed only if some other run turns out to have data."""

    def has(self, scenario: int, replications: int) -> bool:
        """Whether any of the scenario's first runs has data."""
        return any((scenario, number + 1) in self._parts for number in range(replications))

    def add_stored(self, runs: list[Run]) -> None:
        """Small files are read far quicker together. Any trouble is narrowed down to its run."""
        if len(runs) < 2:
            for run in runs:
                self.add(run, None)
            return
        parts = {run: self._part(run) for run in runs}
        try:
            scan = self._scan_of(list(parts.values()))
            filled = {key.run.file for key, one in scan.series.items() if one.n or one.dropped}
        except (InputError, OptionError):
            filled = set()
        for is_filled, group in groupby(runs, lambda run: parts[run].name in filled):
            own = list(group)
            if len(own) == len(runs) and is_filled:
                self._take(scan, parts)
            elif len(own) == len(runs):
                self.add_stored(own[: len(own) // 2])
                self.add_stored(own[len(own) // 2 :])
            else:
                self.add_stored(own)

    def add(self, run: Run, failure: Failure | None) -> None:
        if failure := failure or self._read(run):
            job, levels = self._folder.job(run), self._labels.of_scenario(run[0]).levels
            self.failures[run] = failure.warning(job.stem, levels, job.replication, job.seed)

    def _part(self, run: Run, path: str | None = None) -> InputFile:
        path = path or self._folder.complete.get(run) or self._folder.job(run).stem + OUTPUT
        return InputFile(self._folder.shown(path), 0, labels=self._labels.of_run(*run))

    def _scan_of(self, parts: list[InputFile]) -> Scan[Any]:
        plan = first_pass(self._given, self._plan, Policy.of(self._given))
        if self._scan:
            plan = replace(plan, precedent=self._scan.precedent)
        return scan_share(self._given, plan, parts)

    def _read(self, run: Run) -> Failure | None:
        part = self._part(run)
        try:
            scan = self._scan_of([part])
        except (InputError, OptionError) as error:
            # It may lack the columns of the others. But a mistyped option must not cost a run.
            if not _has_digits(part.name) or (self._scan and isinstance(error, OptionError)):
                return self._without_data(run)
            remedy = "If the run itself went wrong, delete that file to have it made again."
            raise type(error)(f"{error} {remedy}") from error
        found = scan.findings
        is_empty = not (found.finite or found.kept < found.rows)
        if is_empty and not (_has_digits(part.name) and (found.rows or scan.prose)):
            return self._without_data(run)
        self._take(scan, {run: part})
        return None

    def _take(self, scan: Scan[Any], parts: dict[Run, InputFile]) -> None:
        if self._scan:
            self._scan.merge(scan)
        else:
            self._scan = scan
        self._parts |= parts
        while self._without_numbers:
            self._without_data(self._without_numbers.pop())

    def _without_data(self, run: Run) -> Failure:
        """A stored output is never refiled, since it may be the options that are wrong."""
        job = self._folder.job(run)
        failure = Failure(NO_DATA, self._simulator.repeat(job))
        if not self._scan:
            self._without_numbers.append(run)
            return replace(
                failure,
                reason=f"has no numbers in its output, {self._part(run).name}. Make a number of "
                "its text with --let or --match",
            )
        if run not in self._folder.complete:
            file_as_failed(job.stem + OUTPUT, job.stem, failure)
        self.add(run, failure)
        return failure

    def checksums(self, run: Run, path: str) -> Checksums:
        """Of the columns that are analysed. An output that cannot be read has none."""
        try:
            scan = scan_share(self._given, Plan(_Checksum), [self._part(run, path)])
        except (InputError, OptionError):
            return {}
        return {key[:2]: one.sink.digest.digest() for key, one in scan.series.items() if one.n}

    def reading(
        self, replications: int, warnings: list[Caveat], scenarios: Container[int] | None = None
    ) -> Reading[Any]:
        """What a command would read in a folder that held only these replications and scenarios."""
        assert self._scan is not None
        runs = (run for run in self._parts if scenarios is None or run[0] in scenarios)
        parts = [self._parts[run] for run in sorted(runs) if run[1] <= replications]
        order = {part.name: index for index, part in enumerate(parts)}
        held = (item for item in self._scan.series.items() if item[0].run.file in order)
        scan = copy(self._scan)
        scan.series = dict(sorted(held, key=lambda item: order[item[0].run.file]))
        scan.sifted = {key: rows for key, rows in scan.sifted.items() if key.run.file in order}
        scan.sources = [source for source in scan.sources if source.name in order]
        scan.notes, scan.caveats = dict(scan.notes), dict(scan.caveats)
        account = Account("file", used=len(parts), lost=len(self.failures))
        caveats = [*self._caveats(replications), *warnings]
        entry = replace(self._entry, account=account, caveats=caveats)
        given = replace(self._given, parts=tuple(parts), studies=(entry,))
        return reading_from(given, self._plan, concluded(given, self._plan, scan), Policy.of(given))

    def _caveats(self, replications: int) -> Iterator[Caveat]:
        folder = self._folder
        yield from self.failures.values()
        for journal in folder.journals:
            yield from cut_outputs(journal, replications)
        for seeds in folder.scenarios.planned[:1]:
            yield from dependent_points(folder.manifest, seeds[:replications])


def _has_digits(output: str) -> bool:
    """Whether an output may hold a number, however it is read. The 9 of "p90" is none."""
    for path in files_in(output):
        with open(path, "rb") as file:
            head = file.read(_JUDGED_BYTES)
        if len(head) == _JUDGED_BYTES or b"\0" in head or _NUMBER.search(head):
            return True
    return False
