"""What a study folder holds: the runs to read, and an account of all its other files."""

import os
from dataclasses import dataclass, field
from itertools import count, takewhile

from simout.caveats import caveat
from simout.errors import Caveat, InputError
from simout.readers.ledger import Account
from simout.readers.study import layout
from simout.readers.study.failures import Failure
from simout.readers.study.labels import RunLabels, labels_of_scenarios
from simout.wording import counted

_FURNITURE = {
    layout.ERRORS: "standard error file",
    layout.LOG: "log",
    layout.PARTIAL: "partial output",
}


@dataclass
class StudyEntry:
    """A study's part in the ledger of an input."""

    name: str
    manifest: layout.Manifest
    account: Account = field(default_factory=lambda: Account("file"))
    caveats: list[Caveat] = field(default_factory=list)


@dataclass
class Study:
    entry: StudyEntry
    outputs: dict[str, RunLabels] = field(default_factory=dict)
    """The output of each run that counts, by scenario and then by replication."""
    others: list[str] = field(default_factory=list)
    """The visible files that are no part of the study."""


def open_study(path: str) -> Study:
    manifest = layout.read_manifest(path)
    study = Study(StudyEntry(path, manifest))
    study.entry.account.furniture["manifest"] += 1
    folders = [layout.scenario_folder(path, index) for index in range(len(manifest.scenarios))]
    study.others += _strangers(path, {os.path.join(path, layout.MANIFEST), *folders})
    later = 0
    for folder, labels in zip(folders, labels_of_scenarios(manifest.scenarios), strict=True):
        later += _add_scenario(study, folder, labels)
    if later:
        message = (
            f"Left out {counted(later, 'run')} of {path} that finished before an earlier one did, "
            "since they would favour fast runs. Repeat the `simout run` line to complete the study."
        )
        study.entry.caveats.append(caveat("unfinished-study", message))
    if not study.outputs:
        why = [warning.message for warning in study.entry.caveats[:1]]
        advice = f"{path} has no complete run. Repeat the `simout run` line that began it."
        raise InputError(" ".join([advice, *why]))
    return study


def _add_scenario(study: Study, folder: str, labels: RunLabels) -> int:
    """Take in the runs up to the first that has not ended. Returns how many lie beyond it."""
    files, account = sorted(layout.run_files(folder)), study.entry.account
    study.others += _strangers(folder, {file.path for file in files})
    ended = {file.replication: file for file in files if file.ending == layout.FAILURE}
    ended |= {file.replication: file for file in files if file.ending == layout.OUTPUT}
    account.furniture.update(_FURNITURE[f.ending] for f in files if f.ending in _FURNITURE)
    in_order = [ended[number] for number in takewhile(ended.__contains__, count(1))]
    for number, seed, ending, path in in_order:
        if ending == layout.OUTPUT:
            study.outputs[path] = labels._replace(replication=number)
            account.used += 1
        else:
            stem = path.removesuffix(ending)
            warning = Failure.stored(stem).warning(stem, labels.levels, number, seed)
            study.entry.caveats.append(warning)
            account.lost += 1
    later = len(ended) - len(in_order)
    account.lost += later
    return later


def _strangers(folder: str, known: set[str]) -> list[str]:
    names = sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    paths = (os.path.join(folder, name) for name in names if not name.startswith("."))
    return [path for path in paths if path not in known]
