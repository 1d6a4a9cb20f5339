"""The scenarios of a study, and the seed of each of their runs."""

import csv
import hashlib
import io
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from simout.analyses.plan import RunPlan, run_seeds
from simout.errors import InputError, OptionError
from simout.experiments.plan_layout import REPLICATION, SCENARIO, SEED, plan_layout
from simout.experiments.scenarios import level_value
from simout.readers.study.layout import Levels
from simout.wording import quoted

MOST_SCENARIOS = 10_000
_RESERVED = (SEED, REPLICATION, "out")

Settings = dict[str, Any]
"""The level of each factor, as a model in Python is given it."""


@dataclass
class ScenarioSet:
    settings: list[Settings]
    seed: int = 0
    common_seeds: bool = True
    planned: list[list[int]] = field(default_factory=list)
    """For each scenario, the seeds that a plan gives its first replications."""
    _drawn: dict[int, list[int]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, factor: Mapping[str, Any] | None, plan: Any, seed: int, independent: bool
    ) -> "ScenarioSet":
        if seed < 0:
            raise OptionError(f"--seed must be at least 0, not {seed}.")
        if factor and not isinstance(factor, Mapping):
            raise OptionError('factor maps each name to its levels, as in {"nurses": [4, 5]}.')
        if plan is None:
            found = cls(_crossed(factor or {}), seed, not independent)
        elif factor:
            raise OptionError("A plan has its own factors. Give --plan or --factor.")
        else:
            settings, seeds = _planned(plan)
            found = cls(settings, seed, all(own == seeds[0] for own in seeds), seeds)
            if independent and found.common_seeds:
                raise OptionError(
                    "The plan's scenarios share their seeds. Leave out --independent."
                )
        _check_names(found.factors)
        return found

    def __len__(self) -> int:
        return len(self.settings)

    @property
    def factors(self) -> list[str]:
        return list(self.settings[0])

    def levels(self, scenario: int) -> Levels:
        return {name: str(value) for name, value in self.settings[scenario].items()}

    def seed_of(self, scenario: int, replication: int) -> int:
        """It depends on neither the number of runs, nor on which other scenarios there are."""
        planned = self.planned[scenario] if self.planned else []
        if replication <= len(planned):
            return planned[replication - 1]
        source, index = self._source(scenario), replication - len(planned) - 1
        if index >= len(self._drawn.get(source, ())):
            taken = {seed for own in self.planned for seed in own}
            drawn = run_seeds(source, 2 * index + len(taken) + 64).tolist()
            self._drawn[source] = [seed for seed in drawn if seed not in taken]
        return self._drawn[source][index]

    def _source(self, scenario: int) -> int:
        if self.common_seeds:
            return self.seed
        name = json.dumps([self.seed, sorted(self.levels(scenario).items())])
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "big")


def _check_names(names: list[str]) -> None:
    taken = set(_RESERVED)
    for name in names:
        if name.casefold() in taken or not name or not {"{", "}"}.isdisjoint(name):
            raise OptionError(
                f"A factor cannot be called {quoted(name)}. Give each a name of its own, without "
                "braces, and other than seed, replication and out."
            )
        taken.add(name.casefold())


def _crossed(factors: Mapping[str, Any]) -> list[Settings]:
    levels = [_levels(name, given) for name, given in factors.items()]
    if math.prod(map(len, levels)) > MOST_SCENARIOS:
        raise OptionError(
            f"These factors make more than {MOST_SCENARIOS:,} scenarios. Use fewer levels, or a "
            "fraction from `simout plan factorial`."
        )
    return [dict(zip(factors, values, strict=True)) for values in product(*levels)]


def _levels(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        values = [part.strip() for part in given.split(",")]
    else:
        values = list(given) if isinstance(given, Iterable) else [given]
    labels = [str(value) for value in values]
    distinct = len(set(map(level_value, labels))) == len(labels) > 0
    if not distinct or any(not label.strip() or "\0" in label for label in labels):
        raise OptionError(
            f"Factor {quoted(name)} needs levels that differ and are not empty, as in {name}=4,5,6."
        )
    return values


def _planned(plan: Any) -> tuple[list[Settings], list[list[int]]]:
    """The scenarios of a plan in the order of their numbers, and the seeds of each."""
    if isinstance(plan, RunPlan):
        name, names = "The plan", list(plan.columns)
        cells = zip(*(values.tolist() for values in plan.columns.values()), strict=True)
        rows = [dict(zip(names, row, strict=True)) for row in cells]
    else:
        name, (names, rows) = os.fspath(plan), _plan_file(os.fspath(plan))
    layout = plan_layout(names)
    if not (layout and layout.factorial and rows):
        raise InputError(
            f"{name} is not a factorial plan. Write one with `simout plan factorial`, or give "
            "the levels with --factor."
        )
    settings: dict[str, Settings] = {}
    seeds: dict[str, dict[int, int]] = {}
    try:
        for row in sorted(rows, key=lambda row: int(row[SCENARIO])):
            own = {factor: row[factor] for factor in layout.factors}
            settings.setdefault(key := repr(own), own)
            seeds.setdefault(key, {})[int(row[REPLICATION])] = int(row[SEED])
        most = max(map(len, seeds.values()))
        ordered = [[own[number + 1] for number in range(most)] for own in seeds.values()]
    except (ValueError, TypeError, KeyError):
        ordered = []
    if sum(map(len, ordered)) != len(rows) or min(map(min, ordered)) < 0:
        raise InputError(
            f"{name} does not have each scenario once in each replication, with a whole seed. "
            "Write it again with `simout plan factorial`."
        )
    return list(settings.values()), ordered


def _plan_file(path: str) -> tuple[list[str], list[dict[str, Any]]]:
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(io.StringIO(file.read()))
        rows = [{name: _level(cell) for name, cell in row.items()} for row in reader]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"Cannot read the plan {path}: {error}. Check its name.") from error
    return list(reader.fieldnames or ()), rows


def _level(cell: Any) -> Any:
    """A cell as a number, if that keeps its spelling. `plan` guards formulas by an apostrophe."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith(("'=", "'+", "'-", "'@")):
        return cell[1:]
    for kind in (int, float):
        try:
            return kind(cell) if str(kind(cell)) == cell else cell
        except ValueError:
            continue
    return cell
