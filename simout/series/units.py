"""Bring the values of each column to one unit, across cells, rows and files."""

import re
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from simout.readers.base import Chunk, InputColumn, Labels, Request, Source, WrappedSource
from simout.readers.values.cells import labels_of
from simout.readers.values.units import conversion, dimension, is_unit, split_name
from simout.series.bookkeeping import bookkeeping, words
from simout.series.feed import CALENDAR
from simout.series.filters import Filter
from simout.series.inputs import Input
from simout.series.names import by_name

Targets = dict[tuple[str, str], str]
"""For a quantity and a dimension, the unit that was met first. All others are converted to it."""

_QUANTITIES = {"value", "val", "score", "result", "mean", "median", "amount", "measurement"}


def in_common_units(source: Source, targets: Targets, given: Input, are_systems: bool) -> Source:
    """The source with its units converted. `are_systems` says that this is for a comparison."""
    fixed = {column.name: unit for column in source.columns if (unit := _own_unit(column))}
    by_row = _unit_columns(source.columns)
    if not (fixed or by_row):
        return source
    quantities = {name: name for name in fixed | by_row}
    has_scenarios = given.by or source.declared.scenario
    if given.wide or (are_systems and len(given.arguments) == 1 and not has_scenarios):
        # The columns are runs of one quantity, or the systems to compare. The clock is neither.
        others = {*bookkeeping(source.columns, given.wide), given.time}
        quantities |= {name: "" for name in quantities if name not in others}
    elif are_systems:
        quantities = {name: split_name(name)[0] for name in quantities}
    return ConvertedSource(source, fixed, by_row, quantities, targets, given.where)


def _own_unit(column: InputColumn) -> str | None:
    is_duration = column.kind == "clock" and bool(np.any(column.head < CALENDAR))
    return "s" if is_duration else column.unit


def _unit_columns(columns: Sequence[InputColumn]) -> dict[str, str]:
    """For each column whose unit stands in another, such as `time_unit`, that other column."""
    found: dict[str, str] = {}
    for position, column in enumerate(columns):
        if column.kind != "text" or (column.named and not re.search("(?i)unit", column.name)):
            continue
        # A column called `unit` may as well name the wards of a hospital.
        if 2 * sum(map(is_unit, column.words)) <= len(column.words):
            continue
        stem = set(words(column.name)) - {"unit", "units"} if column.named else {"nothing"}
        numeric = {c.name: set(words(c.name)) for c in columns if c.kind == "number"}
        owners = [n for n, own in numeric.items() if (stem <= own if stem else own & _QUANTITIES)]
        if not owners and position and (not stem or not column.named):
            owners = [name for name in [columns[position - 1].name] if name in numeric]
        found |= dict.fromkeys(owners, column.name)
    return found


class ConvertedSource(WrappedSource):
    """Every chunk says in which unit its numbers now are."""

    def __init__(
        self,
        inner: Source,
        fixed: dict[str, str],
        by_row: dict[str, str],
        quantities: dict[str, str],
        targets: Targets,
        where: Sequence[Filter],
    ) -> None:
        """A column has a `fixed` unit, or one `by_row` in another column. The columns of one
        of the `quantities` get the same unit.
        """
        super().__init__(inner)
        self.conversions: dict[tuple[str, str, str], None] = {}
        """Each column that was converted, from which unit, and to which."""
        self._fixed, self._by_row = fixed, by_row
        self._quantities, self._targets = quantities, targets
        self._filters = [
            (column.name, condition)
            for condition in where
            for column in by_name(inner.columns, condition.column)[:1]
            if column.kind == "text" and not condition.ordering
        ]

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        extra = [self._by_row[name] for name in request.numbers if name in self._by_row]
        asked = replace(request, labels=tuple(dict.fromkeys([*request.labels, *extra])))
        with closing(self.inner.chunks(asked)) as chunks:
            for chunk in chunks:
                yield self._converted(chunk, request.sparse) if chunk.rows else chunk

    def _converted(self, chunk: Chunk, sparse: str | None) -> Chunk:
        numbers, units = dict(chunk.numbers), {}
        for name in chunk.numbers:
            if name == sparse or (written := self._written(chunk, name)) is None:
                continue
            self._choose_targets(chunk, name, written)
            targets = [self._targets.get(self._key(name, unit), unit) for unit in written.names]
            pairs = list(zip(written.names, targets, strict=True))
            if changed := [(name, unit, target) for unit, target in pairs if unit != target]:
                factors = np.array([conversion(unit, target) for unit, target in pairs])
                numbers[name] = numbers[name] * factors[written.codes]
                self.conversions |= dict.fromkeys(changed)
            units[name] = labels_of(written.codes, targets)
        return replace(chunk, numbers=numbers, units=units)

    def _written(self, chunk: Chunk, name: str) -> Labels | None:
        if name in chunk.units:
            return chunk.units[name]
        if name in self._fixed:
            return Labels.constant(self._fixed[name], chunk.rows)
        return chunk.labels[self._by_row[name]] if name in self._by_row else None

    def _key(self, name: str, unit: str) -> tuple[str, str]:
        return self._quantities.get(name, name), dimension(unit)

    def _choose_targets(self, chunk: Chunk, name: str, written: Labels) -> None:
        """The rows of another metric, which `--where` removes, must not set the unit."""
        if all(self._key(name, unit) in self._targets for unit in written.names):
            return
        keep = np.ones(chunk.rows, bool)
        for column, condition in self._filters:
            if column in chunk.labels:
                keep &= condition.keep_labels(chunk.labels[column])
        for code in dict.fromkeys(written.codes[keep].tolist()):
            self._targets.setdefault(self._key(name, written.names[code]), written.names[code])
