"""Samples that label columns split into parts: the scenarios of a design, or strata."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from simout.accumulators.moments import Moments
from simout.errors import Caveat, DataError
from simout.estimation.results import Unit
from simout.estimation.units import Units, correlated
from simout.readers.paths import natural_key
from simout.series.feed import Series
from simout.series.sinks import Summary
from simout.subjects.reading import Reading, Subject
from simout.wording import quoted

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
# How often `correlated` flags an independent sample, and how often a set of them may be flagged.
_FALSE_ALARM, _JOINT_FALSE_ALARM = 0.01, 0.021
_FEWEST_TO_CORRELATE = 8


class Part(NamedTuple):
    n: int
    mean: float
    std: float
    """0 where the values differ by no more than rounding, and NaN for one value."""
    low: float
    high: float

    @classmethod
    def of(cls, moments: Moments) -> "Part":
        std = 0.0 if moments.constant and moments.n > 1 else moments.std
        return cls(moments.n, moments.mean, std, moments.low, moments.high)

    @classmethod
    def single(cls, value: float) -> "Part":
        """With a block for each seed most parts are like this, and need no accumulator."""
        return cls(1, value, math.nan, value, value)


@dataclass(frozen=True)
class Parts:
    """The independent units of one response, by the labels of their part."""

    names: tuple[str, ...]
    """The label columns, as the input spells them."""
    units: dict[tuple[str, ...], Part]
    unit: Unit
    warnings: tuple[Caveat, ...]


def whole_subjects(reading: Reading[Summary], labels: int) -> list[Subject[Summary]]:
    """Join the scenarios that differ only in the last `labels` of the reading's `by` columns."""
    together: dict[object, list[Subject[Summary]]] = {}
    for subject in reading.subjects():
        own = subject.runs[0].key.group[:-labels]
        together.setdefault((subject.column, own), []).append(subject)
    return [
        replace(
            parts[0],
            group=dict(parts[0].runs[0].key.group[:-labels]),
            runs=[run for part in parts for run in part.runs],
            warnings=tuple(dict.fromkeys(w for part in parts for w in part.warnings)),
        )
        for parts in together.values()
    ]


def parts_of(subject: Subject[Summary], labels: int) -> Parts:
    """Where the input has runs they are the units, even in a part that has only one."""
    names = [name for name, _ in subject.runs[0].key.group]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise DataError(f"{quoted(repeated[0])} is named twice. Give each column one role.")
    runs = _by_labels([run for run in subject.runs if run.n], labels)
    sources = {(run.key.run.argument, run.key.run.file) for run in subject.runs}
    by_run = subject.weighted or len(sources) > 1 or subject.runs[0].key.run.label is not None
    own = tuple(names[-labels:])
    if by_run:
        everything = Units.of_means(subject, np.array([run.sink.mean for run in subject.runs]))
        units = {key: part for key, held in runs.items() if (part := _of_runs(held))}
        return Parts(own, units, "run", tuple(everything.empty_runs()))
    units = {key: _of_rows(key, held) for key, held in runs.items()}
    long = [run.sink for run in subject.runs if run.n >= _FEWEST_TO_CORRELATE]
    return Parts(own, units, "observation", tuple(correlated_parts(long)))


def _of_runs(runs: Sequence[Series[Summary]]) -> Part | None:
    means = [mean for run in runs if not math.isnan(mean := run.sink.mean)]
    if len(means) > 1:
        return Part.of(Moments.of(np.array(means)))
    return Part.single(means[0]) if means else None


def _of_rows(key: tuple[str, ...], runs: Sequence[Series[Summary]]) -> Part:
    if len(runs) > 1:
        raise DataError(
            f"the level {quoted(', '.join(key))} is written in more than one way, such as 1 and "
            "1.0. Write it the same way in every row."
        )
    return Part.of(runs[0].sink.moments) if runs[0].n > 1 else Part.single(runs[0].sink.mean)


def _by_labels(
    runs: Sequence[Series[Summary]], labels: int
) -> dict[tuple[str, ...], list[Series[Summary]]]:
    spellings: dict[tuple[str, float | str], str] = {}
    parts: dict[tuple[str, ...], list[Series[Summary]]] = {}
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


def correlated_parts(summaries: Iterable[Summary]) -> list[Caveat]:
    """A warning only if more parts look correlated than chance would make."""
    found = [
        correlated(summary) for summary in summaries if summary.moments.n >= _FEWEST_TO_CORRELATE
    ]
    flagged = [warnings[0] for warnings in found if warnings]
    if flagged and special.bdtrc(len(flagged) - 1, len(found), _FALSE_ALARM) < _JOINT_FALSE_ALARM:
        return flagged[:1]
    return []
