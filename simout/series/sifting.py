"""What `--where` does to each run. A run that it empties is still a run, unless it chooses runs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.series.filters import Filter
from simout.series.grouping import Combination, numbered


@dataclass(slots=True)
class Sifted:
    """The rows of one run, as the filters saw them."""

    removed: int = 0
    first_time: float = math.inf
    last_time: float = -math.inf
    passed: set[Filter] = field(default_factory=set)
    failed: set[Filter] = field(default_factory=set)
    """The filters that some row has passed, and those that some row has failed."""

    def add(self, other: "Sifted") -> None:
        self.removed += other.removed
        self.first_time = min(self.first_time, other.first_time)
        self.last_time = max(self.last_time, other.last_time)
        self.passed |= other.passed
        self.failed |= other.failed


def sift(
    masks: Mapping[Filter, Mask], codes: list[Ints], times: Floats | None
) -> Iterator[tuple[Combination, Sifted]]:
    """What the filters did to each run in some rows. A mask is true for the rows that pass."""
    keep = np.logical_and.reduce(list(masks.values()))
    numbers, combinations = numbered(codes, len(keep))
    runs = len(combinations)

    def count(mask: Mask) -> list[int]:
        if runs == 1:
            return [int(np.count_nonzero(mask))]
        return list(np.bincount(numbers[mask], minlength=runs).tolist())

    rows = [len(keep)] if runs == 1 else np.bincount(numbers, minlength=runs).tolist()
    passing = {condition: count(mask) for condition, mask in masks.items()}
    kept = count(keep) if len(masks) > 1 else next(iter(passing.values()))
    first, last = np.full(runs, np.inf), np.full(runs, -np.inf)
    if times is not None:
        np.fmin.at(first, numbers, times)
        np.fmax.at(last, numbers, times)
    for run, span in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
        passed = {condition for condition, counts in passing.items() if counts[run]}
        failed = {condition for condition, counts in passing.items() if counts[run] < rows[run]}
        yield combinations[run], Sifted(rows[run] - kept[run], *span, passed, failed)


def row_filters(runs: Iterable[Sifted]) -> set[Filter]:
    """The filters that part the rows of some run. Any other one chooses among whole runs."""
    return {condition for run in runs for condition in run.passed & run.failed}
