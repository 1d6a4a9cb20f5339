"""Whether runs differ in any of their output, so that a constant is no sign of a fixed seed."""

import os
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from simout.accumulators.moments import Moments
from simout.errors import SimoutError
from simout.immutable import immutable
from simout.series.plan import Plan
from simout.series.sinks import Summary
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject, read

# In one long series, a column that stays constant may well be an event that has yet to happen.
_MOST_ROWS_AS_RUNS = 1000
_MOST_ROWS_TO_READ_AGAIN = 20_000_000


def varies(subject: Subject[Summary]) -> bool:
    """Whether its runs differ in their means or, in a lone run, its rows differ."""
    runs = [run for run in subject.runs if run.n]
    if len(runs) == 1:
        return not runs[0].sink.constant
    means = np.array([run.sink.mean for run in runs])
    return len(runs) > 1 and not Moments.of(means[~np.isnan(means)]).constant


@immutable
class Variation:
    """What an input shows beyond the columns that were selected."""

    reading: Reading[Any]
    arguments_apart: bool = False
    """Each argument is a system, which must vary by itself."""

    def shows_exact(self, column: str) -> bool:
        """Whether a selected column that never varies can be taken as not random.

        A computed one, such as `late=wait>100`, is so only if it comes from the factors alone.
        """
        factors = {name for key in self.reading.scan.series for name, _ in key.group}
        computed = set()
        for definition in self.reading.given.definitions:
            computed.add(definition.name)
            if factors.issuperset(definition.columns):
                factors.add(definition.name)
        return column in factors if column in computed else self._other_columns_vary

    @cached_property
    def _other_columns_vary(self) -> bool:
        """It takes a second reading, of the default selection, so a pipe cannot tell."""
        given, scan = self.reading.given, self.reading.scan
        are_units = all(
            len(subject.runs) > 1 or subject.n <= _MOST_ROWS_AS_RUNS
            for subject in self.reading.subjects()
        )
        is_kept = bool(given.parts) and all(
            part.table is not None or os.path.isfile(part.name) for part in given.parts
        )
        is_cheap = scan.findings.rows <= _MOST_ROWS_TO_READ_AGAIN and not given.scheduler
        if given.wide or not (given.only_required and are_units and is_kept and is_cheap):
            return False
        quiet = replace(given.read, on_progress=None)
        whole = replace(given, columns=(), definitions=(), where=(), read=quiet, stand_in=None)
        try:
            subjects = read(whole, Plan(Summary), Policy()).subjects(self.arguments_apart)
        except SimoutError:
            return False
        return set(map(self._system, subjects)) == set(map(self._system, filter(varies, subjects)))

    def _system(self, subject: Subject[Any]) -> tuple[object, ...]:
        return self.arguments_apart and subject.runs[0].key.run.argument, *subject.group.items()
