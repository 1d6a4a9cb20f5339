"""The scenarios of a study, and the seed of each of their runs."""

import hashlib
import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import product
from numbers import Real
from typing import Any

from simout.analyses.plan import GREATEST_SEED, check_max_seed, run_seeds
from simout.errors import OptionError
from simout.experiments.levels import levels_of
from simout.experiments.plan_layout import REPLICATION, SEED
from simout.readers.study.layout import Levels
from simout.runner.plans import PlannedRuns, Settings, read_plan
from simout.wording import quoted

MOST_SCENARIOS = 10_000
_RESERVED = (SEED, REPLICATION, "out")


@dataclass
class ScenarioSet:
    """The table of scenarios, however it was made."""

    settings: list[Settings]
    seed: int = 0
    common_seeds: bool = True
    plan: PlannedRuns | None = None
    max_seed: int | None = None
    _drawn: dict[int, list[int]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        factor: Mapping[str, Any] | None,
        plan: Any,
        seed: int,
        independent: bool,
        max_seed: int | None = None,
    ) -> "ScenarioSet":
        if seed < 0:
            raise OptionError(f"--seed must be at least 0, not {seed}.")
        check_max_seed(max_seed)
        if factor and not isinstance(factor, Mapping):
            raise OptionError('factor maps each name to its levels, as in {"nurses": [4, 5]}.')
        if plan is not None and factor:
            raise OptionError("A plan has its own factors. Give --plan or --factor.")
        planned = None if plan is None else read_plan(plan)
        settings = planned.scenarios if planned else _crossed(factor or {})
        check_size(len(settings))
        found = cls(settings, seed, not independent, planned, max_seed)
        if seeds := found.planned:
            longest = max(seeds, key=len)
            found.common_seeds = all(own == longest[: len(own)] for own in seeds)
            if independent and found.common_seeds and len(seeds) > 1:
                raise OptionError(
                    "The plan's scenarios share their seeds. Leave out --independent."
                )
            if max_seed and max(map(max, seeds)) > max_seed:
                raise OptionError(
                    f"The plan has seeds above {max_seed:,}. Write it again with `simout plan "
                    "--max-seed`, or remove its column of seeds."
                )
        check_names(list(found.rows[0]))
        return found

    def __len__(self) -> int:
        return len(self.settings)

    @property
    def factors(self) -> list[str]:
        return list(self.settings[0])

    @property
    def planned(self) -> list[list[int]]:
        """For each scenario, the seeds that a plan gives its first replications."""
        return self.plan.seeds if self.plan else []

    @property
    def points(self) -> list[Settings]:
        """In a design without replication, the levels of each run."""
        return self.plan.points if self.plan else []

    @property
    def rows(self) -> list[Settings]:
        """All the combinations of levels that runs are made with."""
        return self.points or self.settings

    def levels(self, scenario: int) -> Levels:
        return as_levels(self.settings[scenario])

    def settings_of(self, scenario: int, replication: int) -> Settings:
        return self.points[replication - 1] if self.points else self.settings[scenario]

    def needed_beside(self, used: Collection[str]) -> str | None:
        """A factor that the model does not take, although the study is pointless without it.

        A table may have columns that only describe its rows, such as a name or a cost.
        """
        unused = [name for name in self.rows[0] if name not in used]
        if self.plan and not self.plan.is_factorial:
            told_apart = {tuple(str(row[n]) for n in row if n in used) for row in self.rows}
            needed = min(2, len(self.rows)) if self.points else len(self.rows)
            unused = unused if len(told_apart) < needed else []
        return next(iter(unused), None)

    def seed_of(self, scenario: int, replication: int) -> int:
        """It depends on neither the number of runs, nor on which other scenarios there are."""
        planned = self.planned[scenario] if self.planned else []
        if replication > len(planned) > 0 and self.common_seeds:
            planned = max(self.planned, key=len)
        if replication <= len(planned):
            return planned[replication - 1]
        source, index = self._source(scenario), replication - len(planned) - 1
        if index >= len(self._drawn.get(source, ())):
            taken = {seed for own in self.planned for seed in own}
            count = min(2 * index + len(taken) + 64, self.max_seed or GREATEST_SEED)
            drawn = run_seeds(source, max(count, index + 1), self.max_seed).tolist()
            self._drawn[source] = [seed for seed in drawn if seed not in taken]
            if index >= len(self._drawn[source]):
                raise OptionError("The plan leaves too few seeds for more runs. Raise --max-seed.")
        return self._drawn[source][index]

    def _source(self, scenario: int) -> int:
        if self.common_seeds:
            return self.seed
        name = json.dumps([self.seed, sorted(self.levels(scenario).items())])
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "big")


def as_levels(settings: Settings) -> Levels:
    return {name: str(value) for name, value in settings.items()}


def check_names(names: list[str]) -> None:
    taken = set(_RESERVED)
    for name in names:
        if name.casefold() in taken or not name or not {"{", "}"}.isdisjoint(name):
            raise OptionError(
                f"A factor cannot be called {quoted(name)}. Give each a name of its own, without "
                "braces, and other than seed, replication and out."
            )
        taken.add(name.casefold())


def check_size(scenarios: int) -> None:
    if scenarios > MOST_SCENARIOS:
        raise OptionError(
            f"There are more than {MOST_SCENARIOS:,} scenarios. Use fewer levels, or a fraction "
            "from `simout plan factorial`."
        )


def _crossed(factors: Mapping[str, Any]) -> list[Settings]:
    levels = [_levels(name, given) for name, given in factors.items()]
    check_size(math.prod(map(len, levels)))
    return [dict(zip(factors, values, strict=True)) for values in product(*levels)]


def _levels(name: str, given: Any) -> list[Any]:
    """Texts differ by their spelling, as versions 3.1 and 3.10 do, and numbers by their value."""
    values = levels_of(name, given)
    labels = [str(value) for value in values]
    numbers = [value for value in values if isinstance(value, Real)]
    repeats = len(set(labels)) < len(labels) or len(set(numbers)) < len(numbers)
    if not labels or repeats or any(not label.strip() or "\0" in label for label in labels):
        raise OptionError(
            f"Factor {quoted(name)} needs levels that differ and are not empty, as in {name}=4,5,6."
        )
    return values
