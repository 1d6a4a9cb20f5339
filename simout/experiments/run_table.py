"""A table with a row for each run: the levels of its factors, and its value of one output."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simout.arrays import Floats, Ints
from simout.caveats import TOLERABLE, caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks import replications
from simout.estimation.checks.independence import FEWEST_TO_CORRELATE, correlated_samples
from simout.estimation.runs import RunData
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.mean import MEAN
from simout.experiments.scenarios import level_value, ordered_levels
from simout.immutable import immutable
from simout.series.feed import Series
from simout.subjects.reading import Subject
from simout.wording import counted, listed, quoted


@immutable
class RunTable:
    """The runs that have a value, and a level of every factor."""

    levels: dict[str, Floats]
    """For each factor, its number in each run, or the place of its word among `words`."""
    words: dict[str, list[str]]
    """The levels of each factor that is not numeric."""
    values: Floats
    seeds: Ints | None
    """If runs share their seeds, a number for that of each, from 0."""
    warnings: tuple[Caveat, ...]

    @classmethod
    def of(
        cls, subject: Subject[Any], factors: int, statistic: Statistic, blocked: bool
    ) -> "RunTable":
        """The factors are the last labels of each series. If `blocked`, the very last is the seed.

        Where each row is a run, the sinks must record their values.
        """
        names = [name for name, _ in subject.runs[0].key.group[-factors:]]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise DataError(f"{quoted(repeated[0])} is named twice. Give each column one role.")
        complete = [run for run in subject.runs if all(level for _, level in _own(run, factors))]
        values, owners, warnings = _values(subject, complete, statistic)
        warnings += _without_levels(subject, complete, factors)
        levels, words = {}, {}
        for place, name in enumerate(names):
            cells = [run.key.group[place - factors][1] for run in complete]
            numbers = _as_numbers(cells)
            if numbers is None:
                words[name] = ordered_levels(cells[owner] for owner in owners)
                codes = {word: code for code, word in enumerate(words[name])}
                numbers = np.array([codes.get(cell, math.nan) for cell in cells], dtype=float)
            levels[name] = numbers[owners]
        seeds = None
        if blocked:
            words.pop(names[-1], None)
            seeds = np.unique(levels.pop(names[-1]), return_inverse=True)[1]
        is_shared = seeds is not None and 0 < seeds.max(initial=0) < len(seeds) - 1
        return cls(levels, words, values, seeds if is_shared else None, tuple(warnings))


def _own(run: Series[Any], factors: int) -> Sequence[tuple[str, str]]:
    return run.key.group[-factors:]


def _values(
    subject: Subject[Any], runs: Sequence[Series[Any]], statistic: Statistic
) -> tuple[Floats, Ints, list[Caveat]]:
    """The value of each run, and the place of its series. Without runs, each row is one."""
    sources = {(run.key.run.argument, run.key.run.file) for run in subject.runs}
    # Tables that each hold many scenarios are parts of one table, and not one run each.
    is_run_a_file = 1 < len(sources) == len(subject.runs)
    if subject.weighted or is_run_a_file or subject.runs[0].key.run.label is not None:
        usable = (run.n or statistic.counts_rows for run in runs)
        every = [
            statistic.of_run(RunData(run)) if has_data else math.nan
            for run, has_data in zip(runs, usable, strict=True)
        ]
        values = np.array(every, dtype=float)
        owners = np.flatnonzero(np.isfinite(values))
        is_whole = len(runs) == len(subject.runs) and any(run.n > 1 for run in runs)
        return values[owners], owners, [*replications.empty_runs(subject, values)] * is_whole
    if statistic != MEAN:
        raise DataError(
            f"each row is taken as a run, which has no {statistic.name} of its own. If a run has "
            "several rows, name its column with --run."
        )
    blocks = [[*run.sink.recording.values.blocks()] for run in runs]
    owners = np.repeat(np.arange(len(runs)), [run.n for run in runs])
    long = [run.sink for run in runs if run.n >= FEWEST_TO_CORRELATE]
    values = np.concatenate([np.empty(0), *(block for own in blocks for block in own)])
    return values, owners, [*correlated_samples(long)]


def _without_levels(
    subject: Subject[Any], complete: Sequence[Series[Any]], factors: int
) -> list[Caveat]:
    if not (lost := subject.n - sum(run.n for run in complete)):
        return []
    blank = {name: None for run in subject.runs for name, level in _own(run, factors) if not level}
    message = f"Skipped {counted(lost, 'row')} with no level of {listed(map(quoted, blank))}."
    mild = lost <= TOLERABLE * subject.n
    return [caveat("missing", f"{message} Fill them in.", mild=mild, column=subject.column)]


def _as_numbers(cells: Sequence[str]) -> Floats | None:
    """None if some level is a word, or two spell one number, as versions 3.1 and 3.10 do."""
    numbers = {cell: level_value(cell) for cell in set(cells)}
    if any(isinstance(number, str) or abs(number) > 1e308 for number in numbers.values()):
        return None
    if len(set(numbers.values())) < len(numbers):
        return None
    return np.array([numbers[cell] for cell in cells], dtype=float)
