"""See to it that a result is about one version of the model, and from runs that did not meet."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat, OptionError
from simout.estimation.results import Report
from simout.readers.study.contents import kept_versions
from simout.readers.study.layout import OUTPUT
from simout.readers.study.manifest import ModelVersion
from simout.runner.checks.fingerprints import Fingerprints
from simout.runner.checks.repeats import Repeat, Repeater
from simout.runner.checks.shared_files import SharedFileWatch
from simout.runner.dispatch import Dispatcher
from simout.runner.folder import Run, StudyFolder
from simout.runner.jobs import Attempt, Job, Simulator
from simout.wording import counted, listed, scenario_name

ON_CHANGE = ("redo", "keep", "stop")
_QUICK_SECONDS = 10
"""A stored run is made again if it took no longer than this."""
_SPARE_SECONDS = 2
"""Beyond the first few, checks are made only while they have taken less than this."""
_FEW_SCENARIOS, _MOST_REPEATS = 4, 10
_MOST_PASSES = 4
_TIME_SHARE = 1 / 30
"""Checks may take this share of the time of a long study."""


class StartOver(Exception):
    """Some of the runs that this call has made cannot be used. The text says why."""


@dataclass
class Safeguards:
    """The checks before, during and after the runs of one call."""

    simulator: Simulator
    folder: StudyFolder
    dispatcher: Dispatcher
    on_change: str
    allows_shared_files: bool
    deadline: float
    folder_warnings: list[Caveat]
    notes: list[str] = field(default_factory=list)
    checks: str = ""
    """The checks that the stored runs have passed, in words."""

    def __post_init__(self) -> None:
        self._fingerprints = Fingerprints(self.simulator, self.folder)
        self._watch: SharedFileWatch | None = None
        self._may_be_parallel = self.dispatcher.workers > 1
        self._is_serial = False
        self.dispatcher.on_end = self._after_run
        if self.folder.manifest.conflict and not self.folder.place.isolation:
            self._go_serial()

    @property
    def warnings(self) -> list[Caveat]:
        found = [*self.folder_warnings, *kept_versions(self.folder.manifest, self.folder.indices)]
        if self._is_serial:
            remedy = "give each run a file of its own, named with {out}"
            remedy = remedy if self.folder.place.isolation else f"add --isolate, or {remedy}"
            message = (
                f"{self.folder.manifest.conflict}, so they were made one at a time. For "
                f"several cores, {remedy}. If harmless, add --allow shared-file."
            )
            found.append(caveat("shared-file", message))
        return found

    def until_undisturbed(self, one_pass: Callable[[], Report[Any]]) -> Report[Any]:
        """Go through the study, and again whenever some of its new runs prove unusable."""
        try:
            for _ in range(_MOST_PASSES):
                try:
                    return one_pass()
                except StartOver as trouble:
                    cause = str(trouble)
                    self.dispatcher.stop()
                    self.folder.take_stock()
        finally:
            with suppress(OSError):
                self._forget_written_parts()
        raise OptionError(
            f"The model keeps changing: {cause}. Wait until it is finished. If the simulator "
            "writes that file itself, leave it out of --depends, or add --isolate."
        )

    def before(self, repeater: Repeater) -> None:
        """Deal with the stored runs of a model that has changed."""
        self._repeater, self._began = repeater, time.monotonic()
        folder, versions = self.folder, self.folder.manifest.versions
        self._fingerprints.begin()
        indices = list(range(len(versions)))
        self._parts = self._fingerprints.parts(indices)
        changes = {index: words for index in indices if (words := self._change_in(index))}
        self._deal_with(changes)
        unrecorded = any(not versions[i] and folder.has_runs(i) for i in folder.indices)
        verdicts = self._repeat_stored()
        if verdicts[Repeat.DIFFERENT]:
            cause = "a stored run gives another output now, although the fingerprint is the same"
            cause = cause.partition(",")[0] if unrecorded else cause
            self._deal_with({index: cause for index in indices if folder.has_runs(index)})
        for index in folder.indices:
            if not (version := versions[index]) or not (version.changed or folder.has_runs(index)):
                versions[index] = ModelVersion(self._parts[index])
        self.checks = _checks_made(unrecorded, verdicts, len({s for s, _ in folder.complete}))
        folder.save()
        self.dispatcher.made &= folder.complete.keys()
        self._due, self._watch = 0.0, None
        if self.dispatcher.workers > 1 and not self.allows_shared_files:
            self._named = {p for i in folder.indices for p in self._fingerprints.paths(i).values()}
            self._watch = SharedFileWatch(folder.place.home, self._named | self._common_paths())

    def _change_in(self, index: int) -> str | None:
        version, now = self.folder.manifest.versions[index], self._parts[index]
        if version is None:
            return None
        recorded = version.parts
        if index not in self.folder.indices:  # The program of an old level may have been removed.
            recorded = {name: digest for name, digest in recorded.items() if name in now}
        words = self._fingerprints.difference(recorded, now) or version.changed
        return words if words and self.folder.has_runs(index) else None

    def _deal_with(self, changes: dict[int, str]) -> None:
        folder, manifest = self.folder, self.folder.manifest
        if not changes:
            return
        names = listed((scenario_name(manifest.scenarios[index]) for index in changes), 4)
        is_all = len(changes) == len(manifest.scenarios)
        runs = "the runs" if is_all else f"the runs of {names}"
        cause = "; ".join(list(dict.fromkeys(changes.values()))[:2])
        if self.on_change == "stop":
            raise OptionError(
                f"The model is not the one that made {runs} in {folder.name}: {cause}. Leave out "
                "--on-change to make them again, or name another folder with --dir."
            )
        if self.on_change == "keep":
            for index, words in changes.items():
                version = manifest.versions[index]
                manifest.versions[index] = ModelVersion(version.parts if version else {}, words)
            return
        for settings in folder.scenarios.settings if not folder.scenarios.points else ():
            self.simulator.check_start(settings)
        aside = folder.set_aside(changes)
        for index in changes:
            manifest.versions[index] = None
        manifest.conflict = manifest.conflict if self._is_serial else None
        folder.take_stock()
        self.notes.append(f"The model has changed ({cause}), so {runs} were set aside in {aside}.")

    def _repeat_stored(self) -> Counter[Repeat]:
        """Make the quickest stored run of each scenario again, as far as time allows."""
        folder, verdicts = self.folder, Counter[Repeat]()
        quickest: dict[int, Run] = {}
        for run in folder.complete:
            if self._cost(run) < self._cost(quickest.setdefault(run[0], run)):
                quickest[run[0]] = run
        stored_seconds = sum(e.get("seconds", 0) for one in folder.journals for e in one.values())
        began, spare = time.monotonic(), max(_SPARE_SECONDS, stored_seconds * _TIME_SHARE)
        for scenario, run in sorted(quickest.items()):
            version, now = folder.manifest.versions[folder.indices[scenario]], time.monotonic()
            is_late = verdicts.total() >= _FEW_SCENARIOS and now - began > min(
                spare, _QUICK_SECONDS
            )
            if verdicts[Repeat.DIFFERENT] or verdicts[Repeat.TOO_SLOW] or is_late:
                break
            left = min(2 * _QUICK_SECONDS, self.deadline - now)
            if self._cost(run)[0] <= min(_QUICK_SECONDS, left) and not (
                version and version.changed
            ):
                verdicts[self._repeater.repeat(run, folder.complete[run], left)] += 1
        return verdicts

    def _cost(self, run: Run) -> tuple[float, int]:
        """Runs under a second count as equally quick, so that the first of them is taken."""
        seconds = self.folder.journals[run[0]].get(run[1], {}).get("seconds", 0)
        return math.floor(seconds), run[1]

    def _after_run(self, job: Job, attempt: Attempt) -> None:
        self._fingerprints.learn(job, attempt)
        if self._watch and (path := self._watch.shared_file(self.dispatcher.under_way)):
            self._conflict(f"The runs write the same file, {self._shown(path)}")
        if (began := time.monotonic()) >= self._due:
            self._check_model()
            self._due = began + (time.monotonic() - began) / _TIME_SHARE

    def after(self, is_finished: bool) -> None:
        """Call this when no run is under way. A study that was cut short has no time for more."""
        self._check_model()
        if is_finished and self._watch and len(self.dispatcher.made) > 1:
            self._check_alone(self._watch)

    def _forget_written_parts(self) -> None:
        self._fingerprints.learn_code()
        manifest = self.folder.manifest
        for version in filter(None, manifest.versions):
            version.parts = {n: d for n, d in version.parts.items() if n not in manifest.written}
        if manifest.written:
            self.folder.save()

    def _check_model(self) -> None:
        if change := self._fingerprints.changed_meanwhile():
            raise StartOver(f"{change} while the runs were made")

    def _check_alone(self, watch: SharedFileWatch) -> None:
        """Make some of the new runs again: they must agree, and not all write one file."""
        folder, began = self.folder, time.monotonic()
        watch.changes()
        if common := watch.written & self._common_paths():
            self._conflict(f"The runs write the same file, {self._shown(min(common))}")
        runs = [run for run in sorted(self.dispatcher.made) if self._output_of(run)]
        are_few = 0 < len(watch.suspects) < len(runs)
        spare = max(_SPARE_SECONDS, (began - self._began) * _TIME_SHARE)
        rewritten: set[str] | None = None
        for count, run in enumerate(runs[: _MOST_REPEATS if are_few else 1 + bool(watch.suspects)]):
            seconds = folder.journals[run[0]][run[1]]["seconds"]
            is_due = are_few and watch.is_inconclusive and not count
            if time.monotonic() + seconds > min(
                math.inf if is_due else began + spare, self.deadline
            ):
                break
            verdict = self._repeater.repeat(run, self._output_of(run) or "", None)
            now = watch.rewritten(watch.changes())
            rewritten = now if rewritten is None else rewritten & now
            if rewritten and (count or are_few):
                self._conflict(f"The runs write the same file, {self._shown(min(rewritten))}")
            if verdict is Repeat.DIFFERENT:
                self._check_model()
                self._conflict("A run gave another output when it was made alone")

    def _output_of(self, run: Run) -> str | None:
        path = self.folder.job(run).stem + OUTPUT
        return path if os.path.exists(path) else None

    def _common_paths(self) -> set[str]:
        """The files that a command names by their seed, and so alike in several scenarios."""
        folder, uses = self.folder, Counter[str]()
        for scenario in range(min(len(folder.scenarios), 100)):
            job = folder.job((scenario, 1))
            values = {**job.settings, "seed": job.seed, "replication": 1}
            uses.update(set(self.simulator.named_paths(values).values()) - self._named)
        return {path for path, count in uses.items() if count > 1}

    def _conflict(self, cause: str) -> None:
        self.dispatcher.stop()
        self.folder.manifest.conflict = cause
        self.folder.save()
        self.folder.set_aside_runs(lambda entry: entry.get("parallel", False))
        self._go_serial()
        raise StartOver(cause)

    def _go_serial(self) -> None:
        if self._may_be_parallel and not self.allows_shared_files:
            self.dispatcher.workers, self._is_serial = 1, True

    def _shown(self, path: str) -> str:
        return path.removeprefix(os.path.join(self.folder.place.home, ""))


def _checks_made(unrecorded: bool, verdicts: Counter[Repeat], scenarios: int) -> str:
    files = "No fingerprint was recorded" if unrecorded else "The model's fingerprint is the same"
    if same := verdicts[Repeat.SAME]:
        some = "" if same == scenarios else f" (in {same:,} of {counted(scenarios, 'scenario')})"
        return (
            f"{files}, {'but' if unrecorded else 'and'} a repeated run gave the same output{some}."
        )
    why = "Its output never repeats" if verdicts[Repeat.NEVER_REPEATS] else "No run was repeated"
    return f"{files}. {why}, so a change in other files would go unseen (see --depends)."
