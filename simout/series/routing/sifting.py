"""What `--where` does to each run. A run that it empties is still a run, unless it chooses runs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.series.filters import Filter
from simout.series.routing.grouping import Combination, numbered


@dataclass(slots=True)
class Sifted:
    """The rows of one run, as the filters saw them."""

    removed: int = 0
    first_time: float = math.inf
    last_time: float = -math.inf
    passed: frozenset[Filter] = frozenset()
    failed: frozenset[Filter] = frozenset()
    """The filters that some row has passed, and those that some row has failed."""

    def add(self, other: "Sifted") -> None:
        self.removed += other.removed
        self.first_time = min(self.first_time, other.first_time)
        self.last_time = max(self.last_time, other.last_time)
        if not (other.passed <= self.passed and other.failed <= self.failed):
            self.passed |= other.passed
            self.failed |= other.failed


def sift(
    masks: Mapping[Filter, Mask], codes: list[Ints], times: Floats | None
) -> Iterator[tuple[Combination, Sifted]]:
    """What the filters did to each run in some rows. A mask is true for the rows that pass."""
    keep = np.logical_and.reduce(list(masks.values()))
    numbers, combinations = numbered(codes, len(keep))
    runs = len(combinations)

    def count(mask: Mask | None) -> Ints:
        if runs == 1:
            return np.array([len(keep) if mask is None else np.count_nonzero(mask)])
        return np.bincount(numbers if mask is None else numbers[mask], minlength=runs)

    # Runs are many and their outcomes few, so they share their sets.
    @cache
    def those(flags: tuple[bool, ...]) -> frozenset[Filter]:
        return frozenset(compress(masks, flags))

    rows, passing = count(None), np.array([count(mask) for mask in masks.values()])
    removed = rows - (count(keep) if len(masks) > 1 else passing[0])
    first, last = np.full(runs, np.inf), np.full(runs, -np.inf)
    if times is not None:
        np.fmin.at(first, numbers, times)
        np.fmax.at(last, numbers, times)
    passed, failed = (
        map(those, zip(*one.tolist(), strict=True)) for one in (passing > 0, passing < rows)
    )
    outcomes = map(Sifted, removed.tolist(), first.tolist(), last.tolist(), passed, failed)
    return zip(combinations, outcomes, strict=True)


def row_filters(runs: Iterable[Sifted]) -> set[Filter]:
    """The filters that part the rows of some run. Any other one chooses among whole runs."""
    return {condition for run in runs for condition in run.passed & run.failed}
