"""The first rows of a source, for checks that must not slow down the reading."""

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.readers.base import InputColumn, Labels, Source
from simout.readers.values.cells import labels_of
from simout.readers.values.numerals import number_label
from simout.series.roles import Roles
from simout.series.routing.grouping import numbered


class Head:
    """The first rows that pass the filters. A column of which nothing is known is empty here."""

    def __init__(self, source: Source, roles: Roles) -> None:
        self._columns = {column.name: column for column in source.columns}
        self._all = max(map(_extent, source.columns), default=0)
        self._keep: Mask = np.ones(self._all, bool)
        keep = self._keep
        for name, condition in roles.number_filters:
            if self.shows(name):
                keep = keep & condition.keep_numbers(self.numbers(name))
        for name, condition in roles.label_filters:
            if self.shows(name):
                keep = keep & condition.keep_labels(self.labels(name))
        self._keep, self.rows = keep, int(keep.sum())

    def shows(self, name: str) -> bool:
        column = self._columns[name]
        return column.places is not None or _extent(column) == self._all > 0

    def numbers(self, name: str) -> Floats:
        column, values = self._columns[name], np.full(self._all, np.nan)
        if self.shows(name) and len(column.head):
            values[self._places(column)] = column.head
        return np.where(np.abs(values) < 1e100, values, np.nan)[self._keep]

    def labels(self, name: str) -> Labels:
        column = self._columns[name]
        if not (self.shows(name) and column.cells):
            values, codes = np.unique(self.numbers(name), return_inverse=True)
            return Labels(codes, list(map(number_label, values.tolist())))
        cells = np.full(self._all, "", object)
        cells[self._places(column)] = column.cells
        return labels_of(np.arange(len(kept := cells[self._keep])), kept.tolist())

    def groups(self, names: tuple[str, ...]) -> Ints:
        """For each row, a number that it shares with those that agree in these columns."""
        codes: list[Ints] = [self.labels(name).codes.astype(np.intp) for name in names]
        return numbered(codes, self.rows)[0] if self.rows else np.empty(0, np.intp)

    @staticmethod
    def _places(column: InputColumn) -> Ints | slice:
        return slice(None) if column.places is None else np.array(column.places, np.intp)


def _extent(column: InputColumn) -> int:
    return column.places[-1] + 1 if column.places else max(len(column.head), len(column.cells))
