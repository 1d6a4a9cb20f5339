"""The study folder as one call sees it: which runs it holds, and where new ones go."""

import os
import shlex
from collections.abc import Callable, Iterable
from dataclasses import replace

from simout.errors import OptionError
from simout.readers.study import layout
from simout.readers.study.failures import Failure
from simout.readers.study.journal import JournalEntry, add_to_journal, read_journal
from simout.readers.study.manifest import Manifest, read_manifest
from simout.runner import filing
from simout.runner.jobs import Job, Workplace
from simout.runner.scenarios import ScenarioSet
from simout.wording import listed, quoted

ELSEWHERE = "Name another folder with --dir"

Run = tuple[int, int]
"""A scenario, by its place in this call, and a replication."""


class StudyFolder:
    """A folder that this call has locked."""

    def __init__(
        self, name: str, wanted: Manifest, scenarios: ScenarioSet, place: Workplace
    ) -> None:
        self.name, self.scenarios, self.place = name, scenarios, place
        self._root = os.path.abspath(name)
        self.manifest = self._continued(wanted)
        numbers = {_key(levels): index for index, levels in enumerate(self.manifest.scenarios)}
        self.indices = [numbers[_key(levels)] for levels in wanted.scenarios]
        """The place in the manifest of each scenario of this call."""
        self._folders = [layout.scenario_folder(self._root, index) for index in self.indices]
        self.take_stock()

    def take_stock(self) -> None:
        self.complete: dict[Run, str] = {}
        """The output of each run that needs no further work."""
        self.failed: set[Run] = set()
        self.ahead: dict[Run, tuple[JournalEntry, Failure | None]] = {}
        """The runs that were made ahead, and that no rule has asked for yet."""
        self.journals = [read_journal(folder) for folder in self._folders]
        self._leftovers: dict[Run, list[str]] = {}
        for scenario, folder in enumerate(self._folders):
            files = self._checked_files(scenario, folder)
            for number, file in layout.ended_runs(files).items():
                if file.ending == layout.OUTPUT:
                    self.complete[scenario, number] = file.path
                else:
                    self.failed.add((scenario, number))
            for file in files:
                if (scenario, file.replication) not in self.complete:
                    self._leftovers.setdefault((scenario, file.replication), []).append(file.path)
            self._take_stock_ahead(scenario, os.path.join(folder, layout.AHEAD))

    def _take_stock_ahead(self, scenario: int, folder: str) -> None:
        files, journal = self._checked_files(scenario, folder), read_journal(folder)
        for number, _, ending, _ in files:
            if ending == layout.OUTPUT and number in journal:
                self.ahead[scenario, number] = journal[number], None
        unusable = (file.path for file in files if (scenario, file.replication) not in self.ahead)
        filing.set_aside(unusable, self.place.aside)

    def _checked_files(self, scenario: int, folder: str) -> list[layout.RunFile]:
        files = list(layout.run_files(folder))
        for replication, seed, _, path in files:
            if seed != (due := self.scenarios.seed_of(scenario, replication)):
                raise OptionError(
                    f"{self.shown(path)} has another seed than this call gives that run ({due}). "
                    f"{ELSEWHERE}, or use the plan that the study began with."
                )
        return files

    def job(self, run: Run, ahead: bool = False) -> Job:
        (scenario, replication), seed = run, self.scenarios.seed_of(*run)
        folder = self._folders[scenario]
        stem = layout.run_stem(folder + (os.sep + layout.AHEAD) * ahead, replication, seed)
        earlier = () if ahead else self._leftovers.get(run, ())
        return Job(scenario, replication, seed, self.scenarios.settings_of(*run), stem, earlier)

    def shown(self, path: str) -> str:
        """A path in the study, beginning as the user wrote it."""
        return os.path.join(self.name, path[len(self._root) + 1 :])

    def record(self, job: Job, entry: JournalEntry, failure: Failure | None) -> bool:
        """Enter a run that has ended. Returns whether it counts now, or was made ahead."""
        add_to_journal(folder := os.path.dirname(job.stem), entry)
        if folder != self._folders[job.scenario]:
            self.ahead[job.run] = entry, failure
            return False
        self.journals[job.scenario][job.replication] = entry
        return True

    def bring_forward(self, job: Job) -> Failure | None:
        """Put a run that was made ahead in its place."""
        entry, failure = self.ahead.pop(job.run)
        folder, name = os.path.split(self.job(job.run, ahead=True).stem)
        filing.set_aside(job.earlier, self.place.aside)
        endings = [one[len(name) :] for one in os.listdir(folder) if one.startswith(name + ".")]
        for ending in sorted(endings, key=layout.OUTPUT.__eq__):
            os.replace(os.path.join(folder, name + ending), job.stem + ending)
        self.record(job, entry, failure)
        return failure

    def has_runs(self, index: int) -> bool:
        """Whether the scenario at this place of the manifest has a complete run."""
        folder = layout.scenario_folder(self._root, index)
        places = folder, os.path.join(folder, layout.AHEAD)
        return any(f.ending == layout.OUTPUT for one in places for f in layout.run_files(one))

    def set_aside(self, indices: Iterable[int]) -> str:
        """Move whole scenarios into a new folder, which opens as a study. Returns its name."""
        aside = self.place.aside
        for index in indices:
            if os.path.isdir(folder := layout.scenario_folder(self._root, index)):
                filing.move(folder, layout.scenario_folder(aside, index))
        if os.path.isdir(aside) and not layout.is_study(aside):
            self.save(aside)
        return self.shown(aside)

    def set_aside_runs(self, is_chosen: Callable[[JournalEntry], bool]) -> None:
        for index in range(len(self.manifest.scenarios)):
            own = layout.scenario_folder(self._root, index)
            for folder in (own, os.path.join(own, layout.AHEAD)):
                chosen = {n for n, entry in read_journal(folder).items() if is_chosen(entry)}
                files = [file for file in layout.run_files(folder) if file.replication in chosen]
                filing.set_aside((file.path for file in files), self.place.aside)
                for number in sorted(chosen):
                    add_to_journal(folder, {"run": number, "set_aside": True})

    def save(self, folder: str | None = None) -> None:
        draft = os.path.join(self.place.drafts, layout.MANIFEST)
        with open(draft, "w", encoding="utf-8") as file:
            file.write(self.manifest.to_json())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, os.path.join(folder or self._root, layout.MANIFEST))

    def _continued(self, wanted: Manifest) -> Manifest:
        """The stored manifest with the new scenarios added, unless it is of another study."""
        if not layout.is_study(self.name):
            return wanted
        self.manifest = stored = read_manifest(self.name)
        indices = range(len(stored.scenarios))
        if not any(map(self.has_runs, indices)):
            # There is nothing to mix, as after a first command that was mistyped.
            self.set_aside(indices)
            return replace(wanted, written=stored.written * (stored.command == wanted.command))
        if difference := _difference(stored, wanted):
            raise OptionError(
                f"{self.name} holds runs that were made {difference}. {ELSEWHERE}, or delete this "
                "one to start afresh."
            )
        known = set(map(_key, stored.scenarios))
        return replace(
            stored,
            scenarios=stored.scenarios + [s for s in wanted.scenarios if _key(s) not in known],
            points=max(stored.points, wanted.points, key=len),
            depends=wanted.depends or stored.depends,
            sequential=stored.sequential or wanted.sequential,
            question=wanted.question,
            survivors=[],
            with_inputs=None,
        )


def _difference(stored: Manifest, wanted: Manifest) -> str | None:
    if (stored.command, stored.model) != (wanted.command, wanted.model):
        if stored.command is None:
            return f"by another model, `{stored.model}`"
        return f"by another command, `{shlex.join(stored.command)}`"
    if stored.seed != wanted.seed:
        return f"with another seed, --seed {stored.seed}"
    if stored.max_seed != wanted.max_seed:
        return f"with --max-seed {stored.max_seed}" if stored.max_seed else "without --max-seed"
    if set(stored.factors) != set(wanted.factors):
        return f"with other factors: {listed(map(quoted, stored.factors)) or 'none'}"
    if set(stored.resampled) != set(wanted.resampled):
        names = listed(map(quoted, stored.resampled))
        return f"with --resample for {names}" if names else "without --resample"
    shared = min(len(stored.points), len(wanted.points)) or 1
    if stored.points[:shared] != wanted.points[:shared]:
        return "from another plan"
    if stored.common_seeds != wanted.common_seeds:
        return "with common seeds" if stored.common_seeds else "with --independent"
    return None


def _key(levels: layout.Levels) -> frozenset[tuple[str, str]]:
    return frozenset(levels.items())
