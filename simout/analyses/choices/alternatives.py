"""From a reading to the scenarios that could be chosen, with their objective and limited values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.checks.counting import counting_warnings
from simout.estimation.checks.unfinished import with_unfinished
from simout.estimation.checks.variation import Variation, varies
from simout.estimation.designs.design import Design
from simout.estimation.run_values import values_of_runs
from simout.estimation.runs import Runs
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.mean import MEAN
from simout.experiments.scenarios import level_value
from simout.gates.feasibility import Alternative, Measurement
from simout.immutable import immutable
from simout.readers.base import Request
from simout.readers.memory import memory_source
from simout.series.expressions.source import ComputedSource
from simout.series.inputs import Input
from simout.subjects.losses import subject_warnings
from simout.subjects.omissions import is_selected
from simout.subjects.reading import Reading, Subject
from simout.subjects.systems import line_up
from simout.wording import scenario_name

Levels = Mapping[str, str]


@immutable
class Measuring:
    """What is measured in each scenario: first the objective, and then each limited metric."""

    columns: Sequence[str]
    statistics: Sequence[Statistic]
    design: Design

    def alternatives(self, reading: Reading[Any]) -> list[Alternative]:
        """Those of a study include the scenarios that it has not run."""
        given = reading.given
        if len(given.studies) == len(given.arguments) == 1 and not given.by:
            scenarios = given.studies[0].manifest.scenarios
            found = self.unmeasured(given, [one for one in scenarios if is_selected(given, one)])
            return with_constant_objective(self.measured(found, reading))
        systems: dict[str, dict[str, Subject[Any]]] = {}
        for contest in line_up(reading, None).contests:
            if contest.group:
                raise OptionError(
                    f"The input has several cases, such as {scenario_name(contest.group)}, and "
                    "there is one choice. Keep one case with --where."
                )
            for name, subject in contest.systems.items():
                systems.setdefault(name, {})[subject.column] = subject
        found = [
            self._with_subjects(Alternative(name, next(iter(own.values())).group), own, reading)
            for name, own in systems.items()
        ]
        return with_constant_objective(found)

    def unmeasured(self, given: Input, scenarios: Sequence[Levels]) -> list[Alternative]:
        """The scenarios of a study, with their objective if the factors give it."""
        varying = [name for name in scenarios[0] if len({one[name] for one in scenarios}) > 1]
        values = self._from_factors(given, scenarios)
        return [
            Alternative(scenario_name({n: one[n] for n in varying} or one), dict(one), exact=value)
            for one, value in zip(scenarios, values, strict=True)
        ]

    def measured(self, known: Sequence[Alternative], reading: Reading[Any]) -> list[Alternative]:
        """The same scenarios, with the runs that the reading has of them."""
        by_levels: dict[frozenset[tuple[str, str]], dict[str, Subject[Any]]] = {}
        for subject in reading.subjects():
            by_levels.setdefault(frozenset(subject.group.items()), {})[subject.column] = subject
        return [
            self._with_subjects(one, own, reading)
            if (own := by_levels.get(frozenset(one.levels.items())))
            else one
            for one in known
        ]

    def _with_subjects(
        self, one: Alternative, subjects: Mapping[str, Subject[Any]], reading: Reading[Any]
    ) -> Alternative:
        is_random = any(varies(subject) for subject in subjects.values() if subject.n)
        objective, *limited = self._measurements(subjects, reading, is_random)
        runs = max(len(subject.runs) for subject in subjects.values())
        n = runs if runs > 1 or reading.given.studies else max(s.n for s in subjects.values())
        return replace(one, n=n, objective=objective, limited=limited)

    def _measurements(
        self, subjects: Mapping[str, Subject[Any]], reading: Reading[Any], is_random: bool
    ) -> Iterator[Measurement]:
        for wanted, statistic in zip(self.columns, self.statistics, strict=True):
            column = reading.column(wanted, "The column")
            try:
                if not (subject := subjects.get(column)):
                    raise DataError("it has no value.")
                runs = Runs.checked(subject)
                sample = self.design.sample(runs, statistic)
            except DataError as error:
                refusal = caveat("no-result", f"In a scenario's {column}, {error}")
                yield Measurement(column, statistic.name, None, (refusal,))
                continue
            warnings = subject_warnings(subject) + counting_warnings(subject, [subject], statistic)
            is_constant = len(subject.runs) + subject.n > 2 and not varies(subject)
            is_exact = is_constant and (is_random or Variation(reading).shows_exact(column))
            warnings = with_unfinished(warnings, runs, statistic)
            values = (values_of_runs(runs, sample),)
            yield Measurement(column, statistic.name, sample, warnings, is_exact, values)

    def _from_factors(self, given: Input, scenarios: Sequence[Levels]) -> list[float]:
        """The objective of each scenario, or NaN if it depends on the runs."""
        table: dict[str, Any] = {}
        for name in scenarios[0]:
            levels = [level_value(one[name]) for one in scenarios]
            is_text = any(isinstance(level, str) for level in levels)
            table[name] = [one[name] for one in scenarios] if is_text else np.array(levels, float)
        known, definitions = {name.casefold() for name in table}, []
        for definition in given.definitions:
            if known.issuperset(name.casefold() for name in definition.columns):
                definitions.append(definition)
                known.add(definition.name.casefold())
            else:
                known.discard(definition.name.casefold())
        wanted = self.columns[0].casefold()
        if wanted not in known or self.statistics[0] != MEAN:
            return [math.nan] * len(scenarios)
        source = ComputedSource(memory_source(table, "the scenarios", False), definitions)
        name = next(one.name for one in source.columns if one.name.casefold() == wanted)
        with closing(source):
            chunks = list(source.chunks(Request((name,))))
        values = np.concatenate([chunk.numbers[name] for chunk in chunks])
        if len(undefined := np.flatnonzero(~np.isfinite(values))):
            raise OptionError(
                f"The objective {name} is no number for {scenario_name(scenarios[undefined[0]])}. "
                "Mend its --let, or leave that scenario out."
            )
        return list(map(float, values))


def with_constant_objective(alternatives: list[Alternative]) -> list[Alternative]:
    """A cost that the model reports, and that never varies within a scenario, is exact too."""
    if all(one.objective and one.objective.is_exact for one in alternatives):
        return [replace(one, exact=one.value) for one in alternatives]
    return alternatives
