"""The manifest of a study: what made its runs, and which scenario is in which folder."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field
from typing import Any

from simout.errors import InputError
from simout.readers.study.layout import FORMAT, MANIFEST, Levels

VERSION = 1


@dataclass
class ModelVersion:
    """The version of the model that made the runs of one scenario."""

    parts: dict[str, str]
    """The SHA-256 digest of each file, or of each piece of a Python function, by its name."""
    changed: str | None = None
    """What has changed since, if the runs were kept all the same."""

    @property
    def fingerprint(self) -> str:
        """One digest of all the parts. It does not depend on their names."""
        return hashlib.sha256("".join(self.parts.values()).encode()).hexdigest()


@dataclass
class Manifest:
    """The contents of simout-study.json. The keys that have a default may be absent."""

    command: list[str] | None
    model: str | None
    """The name of the Python function, if there is no command."""
    seed: int
    common_seeds: bool
    """The scenarios of one replication share their seed."""
    factors: list[str]
    scenarios: list[Levels]
    """The first is in the folder scenario-1, and so on."""
    versions: list[ModelVersion | None] = field(default_factory=list)
    """One for each scenario; None where no fingerprint was recorded."""
    points: list[Levels] = field(default_factory=list)
    """In a design without replication, which is stored as one scenario: the levels of each run."""
    mirrored: bool = False
    """The points come in antithetic pairs."""
    resampled: list[str] = field(default_factory=list)
    """The inputs of which most runs got a bootstrap sample; `samples.py` says which runs."""
    with_inputs: str | None = None
    """What the last call found when it allowed for their error, in words."""
    plan: str | None = None
    """The plan that gave the first seeds."""
    max_seed: int | None = None
    depends: list[str] = field(default_factory=list)
    written: list[str] = field(default_factory=list)
    """What the model names but the runs themselves write, and so is not fingerprinted."""
    conflict: str | None = None
    """Why the runs must be made one at a time, if they were seen to disturb each other."""
    sequential: bool = False
    """Runs were added until a choice was clear, which any later choice must allow for."""
    question: dict[str, Any] | None = None
    """The arguments of the last call, if it chose the best scenario."""
    survivors: list[str] = field(default_factory=list)
    """The scenarios that such a call had left, if it had no limits."""

    def __post_init__(self) -> None:
        self.versions += [None] * (len(self.scenarios) - len(self.versions))

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}, indent=2) + "\n"


def read_manifest(study: str) -> Manifest:
    path = os.path.join(study, MANIFEST)
    with open(path, "rb") as file:
        text = file.read()
    try:
        stored = json.loads(text)
        if _checked(stored, "version", int) > VERSION:
            raise InputError(
                f"{study} is a study of version {stored['version']}, and this simout reads up to "
                f"version {VERSION}. Install a later simout."
            )
        return _manifest_of(stored)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is damaged: {damage_of(text, error)}. Mend it, restore it from a copy, or "
            "make the study again in another folder."
        ) from error


def damage_of(text: bytes, error: Exception) -> str:
    """What is wrong with a stored JSON document that raised this error."""
    if not text.strip():
        return "it is empty"
    if text.startswith(b"<<<<<<<") or b"\n<<<<<<<" in text:
        return "it has the conflict markers of an unfinished merge"
    if isinstance(error, json.JSONDecodeError):
        if not text.rstrip(b"\0 \t\r\n").endswith(b"}"):
            return "it is cut short"
        return f"line {error.lineno} is not valid JSON ({error.msg})"
    return f"it lacks the key {error}" if isinstance(error, KeyError) else str(error)


def _checked(stored: dict[str, Any], key: str, kind: Any) -> Any:
    if not isinstance(stored[key], kind):
        raise ValueError(f"{key!r} cannot be {json.dumps(stored[key])[:40]}")
    return stored[key]


def _manifest_of(stored: dict[str, Any]) -> Manifest:
    factors = [str(name) for name in _checked(stored, "factors", list)]
    command = _checked(stored, "command", list | None)
    listed = _checked(stored, "scenarios", list)
    scenarios = [{name: str(levels[name]) for name in factors} for levels in listed]
    if len({tuple(levels.values()) for levels in scenarios}) < len(scenarios):
        raise ValueError("it lists a scenario twice")
    return Manifest(
        command=None if command is None else [str(word) for word in command],
        model=stored["model"],
        seed=_checked(stored, "seed", int),
        common_seeds=_checked(stored, "common_seeds", bool),
        factors=factors,
        scenarios=scenarios,
        versions=[
            ModelVersion(dict(one["parts"]), one.get("changed")) if one else None
            for one in (stored.get("versions") or [])[: len(scenarios)]
        ],
        points=[{n: str(level) for n, level in one.items()} for one in stored.get("points") or ()],
        mirrored=bool(stored.get("mirrored")),
        resampled=list(map(str, stored.get("resampled") or ())),
        with_inputs=stored.get("with_inputs"),
        plan=stored.get("plan"),
        max_seed=stored.get("max_seed"),
        depends=list(map(str, stored.get("depends") or ())),
        written=list(map(str, stored.get("written") or ())),
        conflict=stored.get("conflict"),
        sequential=bool(stored.get("sequential")),
        question=dict(stored["question"]) if stored.get("question") else None,
        survivors=list(map(str, stored.get("survivors") or ())),
    )
