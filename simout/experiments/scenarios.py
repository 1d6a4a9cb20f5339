"""Samples that label columns split into parts: the scenarios of a design, or strata."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simout.accumulators.moments import Moments
from simout.arrays import Floats
from simout.errors import Caveat, DataError
from simout.estimation.checks import replications
from simout.estimation.checks.counting import counting_warnings
from simout.estimation.checks.degenerate import TOO_LARGE
from simout.estimation.checks.independence import FEWEST_TO_CORRELATE, correlated_samples
from simout.estimation.designs.design import Design
from simout.estimation.designs.units import Units
from simout.estimation.results import Unit
from simout.estimation.runs import RunData, Runs
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.mean import MEAN
from simout.readers.paths import natural_key
from simout.series.feed import Series
from simout.stats.intervals.guard import Lean
from simout.subjects.losses import abridged, missing_values, short_runs
from simout.subjects.reading import Reading, Subject
from simout.wording import counted, quoted

_ORDERED_WORDS = (
    ("-", "0", "+"),
    ("low", "lo", "medium", "med", "mid", "high", "hi"),
    ("small", "medium", "large", "big"),
    ("short", "medium", "long"),
    ("slow", "medium", "fast"),
    ("few", "many"),
    ("min", "max"),
    ("old", "new"),
    ("before", "after"),
    ("without", "with"),
)


class Part(NamedTuple):
    """The independent units that share all their labels."""

    n: int
    mean: float
    std: float
    """0 where the values differ by no more than rounding, and NaN for one value."""
    low: float
    high: float
    lean: Lean

    @classmethod
    def of(cls, moments: Moments) -> "Part":
        std = 0.0 if moments.constant and moments.n > 1 else moments.std
        return cls(moments.n, moments.mean, std, moments.low, moments.high, Lean.of(moments))

    @classmethod
    def single(cls, value: float) -> "Part":
        """With a block for each seed most parts are like this, and need no accumulator."""
        return cls(1, value, math.nan, value, value, Lean(0.0, 0.0))


@dataclass(frozen=True)
class Parts:
    """The independent units of one response, by the labels of their part."""

    names: tuple[str, ...]
    """The label columns, as the input spells them."""
    units: dict[tuple[str, ...], Part]
    unit: Unit
    warnings: tuple[Caveat, ...]


def whole_subjects(reading: Reading[Any], labels: int) -> list[Subject[Any]]:
    """Join the scenarios that differ only in the last `labels` of the reading's `by` columns."""
    together: dict[object, list[Subject[Any]]] = {}
    for subject in reading.subjects():
        own = subject.runs[0].key.group[:-labels]
        together.setdefault((subject.column, own), []).append(subject)
    return [
        replace(
            parts[0],
            group=dict(parts[0].runs[0].key.group[:-labels]),
            runs=[run for part in parts for run in part.runs],
        )
        for parts in together.values()
    ]


def part_warnings(subject: Subject[Any], labels: int, statistic: Statistic) -> tuple[Caveat, ...]:
    """What the parts of a joined subject have lost. Each is judged against its own runs."""
    parts = [replace(subject, runs=runs) for runs in _by_labels(subject.runs, labels).values()]
    found = [*subject.warnings, *missing_values(subject)]
    for part in parts:
        found += [*short_runs(part), *counting_warnings(part, parts, statistic)]
    return tuple(abridged(list(dict.fromkeys(found))))


def parts_of(
    subject: Subject[Any],
    labels: int,
    statistic: Statistic = MEAN,
    design: Design = Design(),  # noqa: B008 (immutable)
    blocked: bool = False,
) -> Parts:
    """Where the input has runs they are the units, even in a part that has only one.

    If the parts are `blocked`, the last label is the block, and pooling goes across blocks.
    """
    names = [name for name, _ in subject.runs[0].key.group]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise DataError(f"{quoted(repeated[0])} is named twice. Give each column one role.")
    runs = _by_labels([run for run in subject.runs if run.n or statistic.counts_rows], labels)
    sources = {(run.key.run.argument, run.key.run.file) for run in subject.runs}
    by_run = subject.weighted or len(sources) > 1 or subject.runs[0].key.run.label is not None
    own = tuple(names[-labels:])
    if by_run or not isinstance(statistic, Poolable) or statistic.needs_clock:
        scenarios: dict[tuple[str, ...], list[Series[Any]]] = {}
        for key, held in runs.items():
            scenarios.setdefault(key[:-1] if blocked else key, []).extend(held)
        values, warnings = _run_values(subject, scenarios.values(), statistic, design)
        units = {key: _of_values([values[id(run)] for run in held]) for key, held in runs.items()}
        everything = np.array([values.get(id(run), math.nan) for run in subject.runs])
        if np.isnan(everything).all():
            raise DataError(f"no run has enough data for a {statistic.name}.")
        warnings += replications.empty_runs(subject, everything)
        return Parts(own, {key: part for key, part in units.items() if part}, "run", (*warnings,))
    rows = {key: _of_rows(subject, key, held, statistic) for key, held in runs.items()}
    long = [run.sink for run in subject.runs if run.n >= FEWEST_TO_CORRELATE]
    return Parts(own, rows, "observation", correlated_samples(long))


def _run_values(
    subject: Subject[Any],
    scenarios: Iterable[list[Series[Any]]],
    statistic: Statistic,
    design: Design,
) -> tuple[dict[int, float], list[Caveat]]:
    """The value of each run, by its `id`, and the doubts about each scenario's runs."""
    values: dict[int, float] = {}
    doubts: dict[str, Caveat] = {}
    for held in scenarios:
        own: Floats | None = None
        if len(held) > 1 and any(run.n for run in held):
            sample = design.sample(Runs.checked(replace(subject, runs=held)), statistic)
            assert isinstance(sample, Units)
            own = sample.values
            doubts |= {warning.code: warning for warning in sample.doubts}
        found = [statistic.of_run(RunData(run)) for run in held] if own is None else own.tolist()
        values |= dict(zip(map(id, held), found, strict=True))
    return values, list(doubts.values())


def _of_values(values: Sequence[float]) -> Part | None:
    known = [value for value in values if not math.isnan(value)]
    if not all(map(math.isfinite, known)):
        raise DataError(TOO_LARGE)
    if len(known) > 1:
        return Part.of(Moments.of(np.array(known)))
    return Part.single(known[0]) if known else None


def _of_rows(
    subject: Subject[Any], key: tuple[str, ...], runs: Sequence[Series[Any]], statistic: Statistic
) -> Part:
    if len(runs) > 1:
        raise DataError(
            f"the level {quoted(', '.join(key))} is written in more than one way, such as 1 and "
            "1.0. Write it the same way in every row."
        )
    if statistic == MEAN:
        return Part.of(runs[0].sink.moments) if runs[0].n > 1 else Part.single(runs[0].sink.mean)
    sample = Design().sample(Runs(replace(subject, runs=runs)), statistic)
    assert isinstance(sample, Units)
    if math.isnan(sample.interval(0.95).stderr):
        raise DataError(
            f"the {counted(runs[0].n, 'row')} of {quoted(', '.join(key))} are too few to show the "
            f"error of their {statistic.name}. Make more, or ask for another statistic."
        )
    return Part.of(sample.moments)._replace(mean=sample.value)


def _by_labels(
    runs: Sequence[Series[Any]], labels: int
) -> dict[tuple[str, ...], list[Series[Any]]]:
    spellings: dict[tuple[str, float | str], str] = {}
    parts: dict[tuple[str, ...], list[Series[Any]]] = {}
    for run in runs:
        key = []
        for name, label in run.key.group[-labels:]:
            if not label:
                raise DataError(
                    f"some rows have no {quoted(name)}. Fill it in, or leave them out with "
                    f"--where {quoted(name + '!=')}."
                )
            key.append(spellings.setdefault((name, level_value(label)), label))
        parts.setdefault(tuple(key), []).append(run)
    return parts


def level_value(label: str) -> float | str:
    """The number that a label spells, if any, so that 1 and 1.0 are one level."""
    if label.isascii() and label.isdigit() and len(label) < 400:
        return int(label)  # exact, since seeds of 64 bits serve as blocks
    try:
        return float(label) if math.isfinite(float(label)) and "_" not in label else label
    except ValueError:
        return label


def ordered_levels(labels: Iterable[str]) -> list[str]:
    """Low to high: by value, by the usual meaning of the words, or else by the alphabet."""
    levels = list(dict.fromkeys(labels))
    if not any(isinstance(level_value(level), str) for level in levels):
        return sorted(levels, key=level_value)
    # An apostrophe is what keeps "-" and "+" text in a spreadsheet.
    words = {level: level.lstrip("'").casefold() for level in levels}
    for order in _ORDERED_WORDS:
        if set(words.values()) <= set(order):
            return sorted(
                levels, key={level: order.index(words[level]) for level in levels}.__getitem__
            )
    return sorted(levels, key=natural_key)
