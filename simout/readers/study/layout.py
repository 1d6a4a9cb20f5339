"""The names and the manifest of a study folder. Every later release must open version 1."""

import json
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from simout.errors import InputError
from simout.immutable import immutable
from simout.patterns import pattern

VERSION = 1
FORMAT = "simout study"
MANIFEST = "simout-study.json"
REPLICATION = "replication"

# The endings of the files of one run. It is complete if, and only if, it has an OUTPUT.
OUTPUT, ERRORS, LOG, FAILURE, PARTIAL = ".out", ".err", ".log", ".failed", ".partial"
EXTRA = ".extra"

_RUN_FILE = pattern(
    r"run-([1-9][0-9]*)\.seed-([0-9]+)(\.(?:out|err|log|failed|partial)$|\.extra).*"
)

Levels = dict[str, str]
"""One scenario: the level of each factor, as it was typed."""


@immutable
class Manifest:
    """What a study's runs have in common, and which scenario is in which folder."""

    command: list[str] | None
    model: str | None
    """The name of the Python function, if there is no command."""
    seed: int
    common_seeds: bool
    """The scenarios of one replication share their seed."""
    factors: list[str]
    scenarios: list[Levels]
    """The first is in the folder scenario-1, and so on."""

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION, **vars(self)}, indent=2) + "\n"


class RunFile(NamedTuple):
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
    for name in os.listdir(folder) if os.path.isdir(folder) else ():
        if found := _RUN_FILE.fullmatch(name):
            yield RunFile(int(found[1]), int(found[2]), found[3], os.path.join(folder, name))


def is_study(path: str) -> bool:
    return os.path.isfile(os.path.join(path, MANIFEST))


def read_manifest(study: str) -> Manifest:
    path = os.path.join(study, MANIFEST)
    try:
        with open(path, encoding="utf-8") as file:
            stored = json.load(file)
        if stored["version"] > VERSION:
            raise InputError(
                f"{study} is a study of version {stored['version']}, and this simout reads up to "
                f"version {VERSION}. Install a later simout."
            )
        return _manifest_of(stored)
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({type(error).__name__}: {error}), so the scenarios of its runs "
            "are unknown. Restore it from a copy, or make the study again in another folder."
        ) from error


def _manifest_of(stored: dict[str, Any]) -> Manifest:
    factors = [str(name) for name in stored["factors"]]
    command = stored["command"]
    return Manifest(
        command=None if command is None else [str(word) for word in command],
        model=stored["model"],
        seed=int(stored["seed"]),
        common_seeds=bool(stored["common_seeds"]),
        factors=factors,
        scenarios=[{name: str(levels[name]) for name in factors} for levels in stored["scenarios"]],
    )
