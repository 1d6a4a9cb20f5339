"""What a study folder holds: the runs to read, and an account of all its other files."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile

from simout.caveats import caveat
from simout.errors import Caveat, InputError
from simout.readers.ledger import Account
from simout.readers.study import layout
from simout.readers.study.failures import Failure
from simout.readers.study.journal import JournalEntry, read_journal
from simout.readers.study.labels import RunLabels, StudyLabels
from simout.readers.study.manifest import Manifest, read_manifest
from simout.readers.study.samples import FOLDER, sample_of
from simout.wording import counted, listed, scenario_name

_FURNITURE = {
    layout.ERRORS: "standard error file",
    layout.LOG: "log",
    layout.PARTIAL: "partial output",
}


@dataclass
class StudyEntry:
    """A study's part in the ledger of an input."""

    name: str
    manifest: Manifest
    account: Account = field(default_factory=lambda: Account("file"))
    caveats: list[Caveat] = field(default_factory=list)
    lost: list[layout.Levels] = field(default_factory=list)
    """The scenarios of the manifest that have no usable run."""


@dataclass
class Study:
    """A study folder, opened for reading."""

    entry: StudyEntry
    outputs: dict[str, RunLabels] = field(default_factory=dict)
    """The output of each run that counts, by scenario and then by replication."""
    others: list[str] = field(default_factory=list)
    """The visible files that are no part of the study."""


def open_study(path: str) -> Study:
    manifest = read_manifest(path)
    study, labels = Study(StudyEntry(path, manifest)), StudyLabels(manifest.scenarios, manifest)
    entry, indices = study.entry, range(len(manifest.scenarios))
    entry.account.furniture["manifest"] += 1
    folders = [layout.scenario_folder(path, index) for index in indices]
    own = (os.path.join(path, name) for name in (layout.MANIFEST, layout.SET_ASIDE, FOLDER))
    study.others += _strangers(path, {*own, *folders})
    later = sum(_add_scenario(study, folders[index], labels, index) for index in indices)
    if later:
        message = (
            f"Left out {counted(later, 'run')} of {path} that finished before an earlier one did, "
            "since they would favour fast runs. Repeat the `simout run` line to complete the study."
        )
        entry.caveats.append(caveat("unfinished-study", message))
    entry.caveats += kept_versions(manifest, indices)
    if manifest.resampled:
        found = manifest.with_inputs or "Repeat the `simout run` line for those that include it."
        message = f"These intervals leave out the error of the data that {path} resampled. {found}"
        entry.caveats.append(caveat("resampled-study", message))
    if not study.outputs:
        why = [warning.message for warning in entry.caveats[:1]]
        advice = f"{path} has no complete run. Repeat the `simout run` line that began it."
        raise InputError(" ".join([advice, *why]))
    return study


def _add_scenario(study: Study, folder: str, labels: StudyLabels, index: int) -> int:
    """Take in the runs up to the first that has not ended. Returns how many lie beyond it."""
    files, entry = list(layout.run_files(folder)), study.entry
    known = {os.path.join(folder, layout.JOURNAL), *(file.path for file in files)}
    study.others += _strangers(folder, known)
    ended, journal = layout.ended_runs(files), read_journal(folder)
    entry.account.furniture.update(_FURNITURE[f.ending] for f in files if f.ending in _FURNITURE)
    in_order = [ended[number] for number in takewhile(ended.__contains__, count(1))]
    scenario = labels.of_scenario(index)
    for number, seed, ending, path in in_order:
        if entry.manifest.resampled and sample_of(number):
            entry.account.furniture["resampled run"] += 1
        elif ending == layout.OUTPUT:
            study.outputs[path] = labels.of_run(index, number)
            entry.account.used += 1
        else:
            stem = path.removesuffix(ending)
            entry.caveats.append(Failure.stored(stem).warning(stem, scenario.levels, number, seed))
            entry.account.lost += 1
    if all(file.ending != layout.OUTPUT for file in in_order):
        entry.lost.append(scenario.levels)
    elif gone := sorted(journal.keys() - ended.keys()):
        message = (
            f"The output of run {listed(map(str, gone))} was in {folder}, and is gone. Repeat the "
            "`simout run` line to make it again: leaving out chosen runs may bias the result."
        )
        entry.caveats.append(caveat("failed-run", message))
    entry.caveats += cut_outputs(journal, len(in_order))
    entry.caveats += dependent_points(entry.manifest, [file.seed for file in in_order])
    entry.account.lost += len(ended) - len(in_order)
    return len(ended) - len(in_order)


def kept_versions(manifest: Manifest, indices: Iterable[int]) -> Iterator[Caveat]:
    """The warning for those of these scenarios whose runs are of an earlier model."""
    changes = {i: v.changed for i in indices if (v := manifest.versions[i]) and v.changed}
    if changes:
        names = listed((scenario_name(manifest.scenarios[index]) for index in changes), 4)
        yield caveat(
            "changed-model",
            f"Runs{names and f' of {names}'} are from an earlier version of the model: "
            f"{next(iter(changes.values()))}. Repeat the `simout run` line without --on-change "
            "to make them again.",
        )


def cut_outputs(journal: Mapping[int, JournalEntry], replications: int) -> Iterator[Caveat]:
    if any(entry.get("left_running") and n <= replications for n, entry in journal.items()):
        yield caveat(
            "left-running",
            "The command ended while a background process could still write to its output. That "
            "process was idle, and was killed, so the output may be cut short. End the script "
            "with `wait`, or kill the process there.",
        )


def dependent_points(manifest: Manifest, seeds: list[int]) -> Iterator[Caveat]:
    """One interval over a design takes its runs as independent."""
    if manifest.points and (manifest.mirrored or len(set(seeds)) < len(seeds)):
        how = "come in antithetic pairs" if manifest.mirrored else "share seeds"
        yield caveat(
            "correlated",
            f"The rows of the plan {how}, so an interval that takes them as independent may be "
            "too narrow. Use a plan in which every row is drawn by itself, with its own seed.",
        )


def _strangers(folder: str, known: set[str]) -> list[str]:
    names = sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    prefix = os.path.join(folder, "")
    return [prefix + name for name in names if name[0] != "." and prefix + name not in known]
