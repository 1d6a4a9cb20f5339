"""Split the chunks of one source by column, scenario and run, and hand each series its rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.errors import InputError
from simout.readers.base import Chunk, Labels
from simout.series.feed import BackwardsTimeError, Series
from simout.series.screening import Screen
from simout.series.selection import Roles
from simout.wording import quoted

MOST_SERIES = 250_000
# A call into NumPy costs as much as thousands of values, so when a chunk holds only a few rows of
# each series, chunks are gathered first.
_VALUES_PER_SERIES = 2048
_MOST_VALUES = 1_500_000
_FEW_SERIES = 8

Lookup = Callable[[str, str | None, dict[str, str]], Series[Any]]
"""The series of a column, a file, and the values of the key columns."""


@dataclass
class _Rows:
    columns: dict[str, Floats]
    times: Floats | None
    codes: list[Ints]
    """For each key column, then for the file: indexes into the router's dictionaries."""
    complete: set[str]
    end_time: float | None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


class Router:
    def __init__(self, name: str, roles: Roles, screen: Screen, lookup: Lookup) -> None:
        self._name, self._roles, self._screen, self._lookup = name, roles, screen, lookup
        self._values = {column.name for column in roles.values}
        self._dictionaries: list[dict[str, int]] = [{} for _ in range(len(roles.keys) + 1)]
        self._series: dict[tuple[str, tuple[int, ...]], Series[Any]] = {}
        self._waiting: list[_Rows] = []
        self._waiting_values = 0

    def route(self, chunk: Chunk, at_once: bool = False) -> None:
        names = [name for name in chunk.numbers if name in self._values]
        keep = self._screen.rows(chunk) if names and chunk.rows else np.zeros(0, dtype=bool)
        if keep is not None and not keep.any():
            return
        rows = self._take(chunk, names, keep)
        if self._waiting and _shape(self._waiting[0]) != _shape(rows):
            self.flush()
        self._waiting.append(rows)
        self._waiting_values += len(rows) * len(names)
        many = len(self._series) > _FEW_SERIES and not at_once
        if not many or self._waiting_values >= min(
            len(self._series) * _VALUES_PER_SERIES, _MOST_VALUES
        ):
            self.flush(lambda row: chunk.locate(row if keep is None else _nth(keep, row)))

    def flush(self, locate: Callable[[int], str] | None = None) -> None:
        if not self._waiting:
            return
        locate = locate if len(self._waiting) == 1 else None
        rows = _joined(self._waiting)
        self._waiting, self._waiting_values = [], 0
        names = [list(dictionary) for dictionary in self._dictionaries]
        for codes, index in _groups(rows.codes, [len(known) for known in names]):
            times = None if rows.times is None else rows.times[index]
            for column, values in rows.columns.items():
                series = self._series.get((column, codes)) or self._open(column, codes, names)
                if series.end_time is None:
                    series.end_time = rows.end_time
                try:
                    series.push(values[index], times, column in rows.complete)
                except BackwardsTimeError as error:
                    row = int(np.arange(len(values))[index][error.position])
                    raise self._backwards(locate(row) if locate else self._name, error) from None

    def _take(self, chunk: Chunk, names: list[str], keep: Mask | None) -> _Rows:
        index = slice(None) if keep is None else keep
        complete = {name for name in names if self._screen.values(chunk, name, keep)}
        columns = {name: self._screen.finite(chunk, name)[index] for name in names}
        times = self._screen.times(chunk, names, keep)
        keys = [chunk.labels[name] for name in self._roles.keys]
        keys += [] if chunk.files is None else [chunk.files]
        self._screen.keys(chunk, names, keep)
        codes = [
            _recoded(labels, dictionary)[index]
            for labels, dictionary in zip(keys, self._dictionaries, strict=False)
        ]
        if keep is None:
            check_series_count(max(map(len, self._dictionaries)))
        return _Rows(
            columns, None if times is None else times[index], codes, complete, chunk.end_time
        )

    def _open(self, column: str, codes: tuple[int, ...], names: list[list[str]]) -> Series[Any]:
        labels = [known[code] for known, code in zip(names, codes, strict=False)]
        file = labels[-1] if len(labels) > len(self._roles.keys) else None
        series = self._lookup(column, file, dict(zip(self._roles.keys, labels, strict=False)))
        self._series[column, codes] = series
        return series

    def _backwards(self, place: str, error: BackwardsTimeError) -> InputError:
        runs = "check --run" if self._roles.run else "name its column with --run"
        return InputError(
            f"{place}, column {quoted(self._roles.time or '')}: time runs backwards, from "
            f"{error.before:.12g} to {error.after:.12g}. If another run starts here, {runs}; "
            "if several quantities or scenarios are mixed, part them with --by or --where."
        )


def check_series_count(count: int) -> None:
    if count > MOST_SERIES:
        raise InputError(
            f"There are more than {MOST_SERIES:,} series (columns times scenarios times runs). "
            "Check --run and --by, or choose fewer columns. With one row to a run, leave out --run."
        )


def _shape(rows: _Rows) -> tuple[object, ...]:
    return list(rows.columns), rows.times is None, len(rows.codes), rows.end_time


def _nth(keep: Mask, row: int) -> int:
    return int(np.flatnonzero(keep)[row])


def _recoded(labels: Labels, dictionary: dict[str, int]) -> Ints:
    """The same labels in codes that hold for the whole source."""
    try:
        table = [dictionary[name] for name in labels.names]
    except KeyError:
        table = [dictionary.setdefault(name, len(dictionary)) for name in labels.names]
    # Sixteen bits get NumPy's radix sort.
    codes: Ints = np.array(table, dtype="uint16" if len(dictionary) < 2**16 else "uint32")
    return codes.take(labels.codes)


def _joined(parts: list[_Rows]) -> _Rows:
    first = parts[0]
    if len(parts) == 1:
        return first
    times = [part.times for part in parts if part.times is not None]
    return _Rows(
        {
            name: np.concatenate([p.columns.pop(name) for p in parts])
            for name in list(first.columns)
        },
        np.concatenate(times) if times else None,
        [np.concatenate(codes) for codes in zip(*(part.codes for part in parts), strict=True)],
        set.intersection(*(part.complete for part in parts)),
        first.end_time,
    )


def _groups(codes: list[Ints], sizes: list[int]) -> Iterator[tuple[tuple[int, ...], slice | Ints]]:
    """Each combination of codes with its rows, in the order of first appearance."""
    varying = [column for column, size in zip(codes, sizes, strict=False) if size > 1]
    if not varying:
        yield (0,) * len(codes), slice(None)
        return
    order = None
    starts = _starts(varying)
    if len(starts) > len(varying[0]) // 64:
        order = np.argsort(varying[0], kind="stable") if len(varying) == 1 else np.lexsort(varying)
        starts = _starts([column[order] for column in varying])
    firsts = starts if order is None else order[starts]
    combinations = list(zip(*(column[firsts].tolist() for column in codes), strict=True))
    edges = [*starts.tolist(), len(varying[0])]
    for group in np.argsort(firsts).tolist():
        span = slice(edges[group], edges[group + 1])
        yield combinations[group], span if order is None else order[span]


def _starts(codes: list[Ints]) -> Ints:
    changed = np.zeros(len(codes[0]), dtype=bool)
    changed[0] = True
    for column in codes:
        changed[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changed)
