"""Read the output of each run once, and give the reading of the first replications."""

import re
from copy import copy
from dataclasses import replace
from typing import Any

from simout.errors import Caveat, InputError, OptionError
from simout.readers.ledger import Account
from simout.readers.study.contents import StudyEntry
from simout.readers.study.failures import Failure
from simout.readers.study.labels import labels_of_scenarios
from simout.readers.study.layout import OUTPUT
from simout.runner.folder import StudyFolder
from simout.runner.jobs import NO_DATA, Job, Simulator, file_as_failed
from simout.series.inputs import Input, InputFile
from simout.series.scan import Plan, Scan, concluded, scan_share
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, first_pass, reading_from

_JUDGED_BYTES = 1 << 20
_NUMBER = re.compile(rb"(?<![A-Za-z_0-9])[0-9]")


class Outputs:
    def __init__(
        self, folder: StudyFolder, simulator: Simulator, given: Input, plan: Plan[Any]
    ) -> None:
        self.failures: dict[tuple[int, int], Caveat] = {}
        """The warning about each run that failed, by its scenario and replication."""
        self.reused = 0
        self._folder, self._simulator, self._plan = folder, simulator, plan
        self._entry = StudyEntry(folder.name, folder.manifest)
        self._given = replace(given, arguments=(folder.name,), parts=(), studies=(self._entry,))
        scenarios = folder.scenarios
        self._labels = labels_of_scenarios(list(map(scenarios.levels, range(len(scenarios)))))
        self._parts: dict[tuple[int, int], InputFile] = {}
        self._scan: Scan[Any] | None = None

    def has(self, scenario: int, replications: int) -> bool:
        """Whether any of the scenario's first runs has data."""
        return any((scenario, number + 1) in self._parts for number in range(replications))

    def add(self, job: Job, failure: Failure | None) -> None:
        """Runs must come in their order, since the first settles what the columns mean."""
        if failure := failure or self._read(job):
            levels = self._labels[job.scenario].levels
            warning = failure.warning(job.stem, levels, job.replication, job.seed)
            self.failures[job.scenario, job.replication] = warning

    def _read(self, job: Job) -> Failure | None:
        run = job.scenario, job.replication
        labels = self._labels[job.scenario]._replace(replication=job.replication)
        part = InputFile(self._folder.shown(job.stem + OUTPUT), 0, labels=labels)
        plan = first_pass(self._given, self._plan, Policy.of(self._given))
        if self._scan:
            plan = replace(plan, precedent=self._scan.precedent)
        try:
            scan = scan_share(self._given, plan, [part])
        except (InputError, OptionError) as error:
            if not _has_digits(part.name):
                return self._without_data(job, discard=True)
            if self._scan and isinstance(error, OptionError):  # It lacks the others' columns.
                return self._without_data(job, discard=run not in self._folder.complete)
            # A mistyped option must not cost a run.
            remedy = "If the run itself went wrong, delete that file to have it made again."
            raise type(error)(f"{error} {remedy}") from error
        found = scan.findings
        if not (found.finite or found.kept < found.rows):
            is_blank = not _has_digits(part.name)
            if is_blank or not (found.rows or scan.prose):
                # An output that has counted before is kept, since it may be the options that err.
                return self._without_data(job, is_blank or run not in self._folder.complete)
        if self._scan:
            self._scan.merge(scan)
        else:
            self._scan = scan
        self._parts[run] = part
        self.reused += run in self._folder.complete
        return None

    def _without_data(self, job: Job, discard: bool) -> Failure:
        failure = Failure(NO_DATA, self._simulator.repeat(job))
        return file_as_failed(job, job.stem + OUTPUT, failure) if discard else failure

    def reading(self, replications: int) -> Reading[Any]:
        """What a command would read in a folder that held only these replications."""
        assert self._scan is not None
        parts = [part for run, part in sorted(self._parts.items()) if run[1] <= replications]
        order = {part.name: index for index, part in enumerate(parts)}
        held = (item for item in self._scan.series.items() if item[0].run.file in order)
        scan = copy(self._scan)
        scan.series = dict(sorted(held, key=lambda item: order[item[0].run.file]))
        scan.sifted = {key: rows for key, rows in scan.sifted.items() if key.run.file in order}
        scan.sources = [source for source in scan.sources if source.name in order]
        scan.notes, scan.caveats = dict(scan.notes), dict(scan.caveats)
        account = Account("file", used=len(parts), lost=len(self.failures))
        entry = replace(self._entry, account=account, caveats=list(self.failures.values()))
        given = replace(self._given, parts=tuple(parts), studies=(entry,))
        return reading_from(given, self._plan, concluded(given, self._plan, scan), Policy.of(given))


def _has_digits(path: str) -> bool:
    """Whether a file may hold a number, however it is read. The 9 of "p90" is none."""
    with open(path, "rb") as file:
        head = file.read(_JUDGED_BYTES)
    return len(head) == _JUDGED_BYTES or b"\0" in head or bool(_NUMBER.search(head))
