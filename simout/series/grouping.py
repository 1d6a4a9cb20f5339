"""Number the values of key columns, and find the rows of each combination of them."""

from collections.abc import Callable

import numpy as np

from simout.arrays import Ints, Mask
from simout.readers.base import Labels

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
        # Sixteen bits get NumPy's radix sort.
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


def groups(codes: list[Ints], sizes: list[int]) -> list[tuple[Combination, slice | Ints]]:
    """Each combination of codes with its rows, in the order of first appearance."""
    varying = [column for column, size in zip(codes, sizes, strict=False) if size > 1]
    if not varying:
        return [((0,) * len(codes), slice(None))]
    order, changed = None, _changes(varying)
    if np.count_nonzero(changed) > len(changed) // 64:
        order = np.argsort(varying[0], kind="stable") if len(varying) == 1 else np.lexsort(varying)
        changed = _changes([column.take(order) for column in varying])
    starts = np.flatnonzero(changed)
    firsts = starts if order is None else order[starts]
    combinations = list(zip(*(column[firsts].tolist() for column in codes), strict=True))
    edges = [*starts.tolist(), len(changed)]
    spans = ((i, slice(edges[i], edges[i + 1])) for i in np.argsort(firsts).tolist())
    return [(combinations[i], span if order is None else order[span]) for i, span in spans]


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
