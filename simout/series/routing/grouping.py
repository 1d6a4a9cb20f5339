"""Number the values of key columns, and find the rows of each combination of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints, Mask
from simout.readers.base import Labels
from simout.readers.fast.extension import instructions

Combination = tuple[int, ...]
"""One code for each key column, and then one for the file if a source stands for several."""


class Codebook:
    """The values of one key column, in codes that hold for a whole source."""

    def __init__(self, usual_spelling: Callable[[str], str] | None = None) -> None:
        self.names: list[str] = []
        self._codes: dict[str, int] = {}
        self._usual_spelling = usual_spelling

    def encode(self, labels: Labels) -> Ints:
        try:
            table = list(map(self._codes.__getitem__, labels.names))
        except KeyError:
            table = list(map(self._code, labels.names))
        # Sixteen bits can be sorted by counting.
        kind = "uint16" if len(self.names) < 2**16 else "uint32"
        if len(table) == 1:
            return np.full(len(labels.codes), table[0], kind)
        codes: Ints = np.array(table, kind)
        return codes.take(labels.codes, mode="wrap")

    def _code(self, name: str) -> int:
        if name not in self._codes:
            usual = self._usual_spelling(name) if self._usual_spelling else name
            self._codes[name] = self._codes.setdefault(usual, len(self.names))
            if self._codes[name] == len(self.names):
                self.names.append(usual)
        return self._codes[name]


class Stretches(NamedTuple):
    """Rows that adjoin and have the same codes, in the order of their first appearance."""

    order: Ints | None
    """The rows as they were sorted to make them adjoin, if they were."""
    starts: Ints
    lengths: Ints
    codes: list[Ints]

    def groups(self) -> list[tuple[Combination, slice | Ints]]:
        """The combination and the rows of each stretch."""
        combinations = list(zip(*(column.tolist() for column in self.codes), strict=True)) or [()]
        spans = map(slice, self.starts.tolist(), (self.starts + self.lengths).tolist())
        rows = spans if self.order is None else map(self.order.__getitem__, spans)
        return list(zip(combinations, rows, strict=True))

    def rows_in(self, chosen: slice | Ints) -> Ints:
        """The rows of some of the stretches, one after another."""
        starts, lengths = self.starts[chosen], self.lengths[chosen]
        if len(starts) == 1:
            return np.arange(starts[0], starts[0] + lengths[0])
        rows: Ints = (starts + lengths - lengths.cumsum()).repeat(lengths)
        rows += np.arange(len(rows))
        return rows


def stretches_of(codes: list[Ints], rows: int) -> Stretches:
    """Sort the rows, unless they already come in long stretches. Then a combination may recur."""
    varying = [column for column in codes if column[0] != column[-1] or np.ptp(column)]
    if not varying:
        return Stretches(None, np.array([0]), np.array([rows]), [column[:1] for column in codes])
    order, changed = None, _changes(varying)
    if np.count_nonzero(changed) > rows // 64:
        order = _stable_order(varying[0])
        for column in varying[1:]:
            order = order.take(_stable_order(column.take(order)))
        changed = _changes([column.take(order) for column in varying])
    starts = np.flatnonzero(changed)
    lengths = np.append(starts[1:], rows) - starts
    firsts = starts if order is None else order[starts]
    turns = np.argsort(firsts)
    return Stretches(order, starts[turns], lengths[turns], [c[firsts[turns]] for c in codes])


def _stable_order(codes: Ints) -> Ints:
    if codes.dtype != np.uint16 or not instructions():
        return np.argsort(codes, kind="stable")
    from simout.readers.fast import _scanner

    _scanner.order(np.ascontiguousarray(codes), order := np.empty(len(codes), np.intp))
    return order


def numbered(codes: list[Ints], rows: int) -> tuple[Ints, list[Combination]]:
    """For each row a number, and the combination that each number stands for. It seldom sorts."""
    numbers, size = np.zeros(rows, np.intp), 1
    for column in codes:
        low, high = int(column.min()), int(column.max())
        if high > low:
            numbers, size = numbers * (high - low + 1) + (column - low), size * (high - low + 1)
        if size > 4 * rows:
            distinct, numbers = np.unique(numbers, return_inverse=True)
            size = len(distinct)
    if size == 1:
        return numbers, [tuple(int(column[0]) for column in codes)]
    examples = np.full(size, -1)
    examples[numbers] = np.arange(rows)
    present = examples >= 0
    combinations = zip(*(column[examples[present]].tolist() for column in codes), strict=True)
    return (np.cumsum(present) - 1)[numbers], list(combinations)


def _changes(codes: list[Ints]) -> Mask:
    changed = np.zeros(len(codes[0]), dtype=bool)
    changed[0] = True
    for column in codes:
        changed[1:] |= column[1:] != column[:-1]
    return changed
