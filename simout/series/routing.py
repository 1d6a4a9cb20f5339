"""Split the chunks of one source by column, scenario and run, and hand each series its rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.errors import InputError
from simout.readers.base import Chunk, Labels
from simout.series import fine_clock
from simout.series.feed import BackwardsTimeError, Series
from simout.series.filters import Filter
from simout.series.grouping import Codebook, Combination, groups
from simout.series.restarts import RestartWatch
from simout.series.roles import Roles
from simout.series.screening import Findings, Screener
from simout.series.sifting import Sifted, sift
from simout.series.spellings import Spellings
from simout.wording import quoted

MOST_SERIES = 250_000
# A call into NumPy costs as much as thousands of values, so when a chunk holds only a few rows of
# each series, chunks are gathered first.
_VALUES_PER_SERIES = 4096
_MOST_VALUES = 3_000_000
_FEW_SERIES = 8


class Origin(NamedTuple):
    """Where some rows belong: their file, and the values of their key columns."""

    file: str
    labels: dict[str, str]


class RoutingState(NamedTuple):
    """What the routers of all sources share."""

    findings: Findings
    spellings: Spellings
    restarts: RestartWatch
    concat: bool


@dataclass
class _Rows:
    columns: dict[str, Floats]
    times: Floats | None
    remainders: Floats | None
    codes: list[Ints]
    """For each key column, then for the file: indexes into the router's codebooks."""
    complete: set[str]
    end_time: float | None
    units: dict[str, Labels]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def has_several_units(self) -> bool:
        return any(len(labels.names) > 1 for labels in self.units.values())


class Router:
    def __init__(
        self,
        name: str,
        roles: Roles,
        state: RoutingState,
        lookup: Callable[[str, Origin], Series[Any]],
    ) -> None:
        """`lookup` gives the series of a column and an origin."""
        self.has_rows = False
        """Whether the file that names the source has shown a row."""
        self.sifted: dict[tuple[tuple[str, ...], Combination], Sifted] = {}
        """What the filters did to each run, for each set of columns that share their rows."""
        self._name, self._roles, self._state, self._lookup = name, roles, state, lookup
        self._screen = Screener(roles, state.findings)
        self._values = {column.name for column in roles.values}
        self._keys = roles.keys
        self._codebooks = [
            Codebook(partial(state.spellings.usual, key) if key in roles.numeric_keys else None)
            for key in self._keys
        ] + [Codebook()]
        filters = roles.label_filters + roles.number_filters
        self._key_filters = {condition for column, condition in filters if column in self._keys}
        self._series: dict[tuple[str, Combination], Series[Any]] = {}
        self._waiting: list[_Rows] = []
        self._waiting_values = 0
        self._series_in_flush = 0
        """How many series had rows in the last flush. Runs in turn need no gathering."""
        self._sure_series = 0
        """How many series have passed the filters, even if they are not made yet."""

    def route(self, chunk: Chunk, at_once: bool = False) -> None:
        names = [name for name in chunk.numbers if name in self._values]
        if not (names and chunk.rows):
            return
        self.has_rows |= chunk.files is None or self._name in chunk.files.names
        keep, masks = self._screen.rows(chunk)
        codes = self._encoded(chunk, limited=keep is None)
        self._sift(chunk, tuple(names), masks, codes)
        if keep is not None and not keep.any():
            return
        self._watch_clock(chunk, keep, codes)
        rows = self._take(chunk, names, keep, codes)
        if self._waiting and _shape(self._waiting[0]) != _shape(rows):
            self.flush()
        self._waiting.append(rows)
        self._waiting_values += len(rows) * len(names)
        if at_once or rows.has_several_units or self._waiting_values >= self._values_to_gather:
            self.flush(lambda row: chunk.locate(row if keep is None else _nth(keep, row)))

    @property
    def _values_to_gather(self) -> int:
        """How many values are gathered before the series get them."""
        count = self._series_in_flush
        return min(count * _VALUES_PER_SERIES, _MOST_VALUES) if count > _FEW_SERIES else 0

    def flush(self, locate: Callable[[int], str] | None = None) -> None:
        if not self._waiting:
            return
        locate = locate if len(self._waiting) == 1 else None
        rows = _joined(self._waiting)
        self._waiting, self._waiting_values = [], 0
        found = groups(rows.codes, [len(codebook.names) for codebook in self._codebooks])
        self._series_in_flush = len(found) * len(rows.columns)
        # Making the series takes far longer than counting them, so a refusal comes first.
        if len(self._series) + len(found) * len(rows.columns) > MOST_SERIES:
            known = {codes for _, codes in self._series} | {codes for codes, _ in found}
            check_series_count(len(known) * len(rows.columns))
        for codes, index in found:
            times = None if rows.times is None else rows.times[index]
            remainders = None if rows.remainders is None else rows.remainders[index]
            for column, values in rows.columns.items():
                series = self._series.get((column, codes)) or self._open(column, codes)
                if series.end_time is None:
                    series.end_time = rows.end_time
                if column in rows.units:
                    self._adopt_unit(series, rows.units[column], index)
                try:
                    series.push(values[index], times, column in rows.complete, remainders)
                except BackwardsTimeError as error:
                    row = int(np.arange(len(values))[index][error.position])
                    raise self._backwards(locate(row) if locate else self._name, error) from None

    @property
    def files(self) -> list[str]:
        """The files that have been read, of which a source may stand for several."""
        return [self._name, *self._codebooks[-1].names]

    def origin(self, codes: Combination) -> Origin:
        labels = [book.names[code] for book, code in zip(self._codebooks, codes, strict=False)]
        file = labels[-1] if len(labels) > len(self._keys) else self._name
        return Origin(file, dict(zip(self._keys, labels, strict=False)))

    def _encoded(self, chunk: Chunk, limited: bool) -> list[Ints]:
        """The codes of the key columns. Without a filter, each value of one is a series."""
        keys = [chunk.labels[name] for name in self._keys]
        keys += [] if chunk.files is None else [chunk.files]
        codes = [book.encode(labels) for book, labels in zip(self._codebooks, keys, strict=False)]
        if limited:
            check_series_count(max(len(codebook.names) for codebook in self._codebooks))
        return codes

    def _sift(
        self, chunk: Chunk, names: tuple[str, ...], masks: Mapping[Filter, Mask], codes: list[Ints]
    ) -> None:
        """A filter on a key column chooses whole runs, so the rows that fail it are in none."""
        others = {one: mask for one, mask in masks.items() if one not in self._key_filters}
        if not others:
            return
        times = chunk.numbers.get(self._roles.time or "")
        if self._key_filters:
            chosen = np.logical_and.reduce([masks[one] for one in self._key_filters])
            if not chosen.any():
                return
            others = {one: mask[chosen] for one, mask in others.items()}
            codes = [column[chosen] for column in codes]
            times = None if times is None else times[chosen]
        for combination, sifted in sift(others, codes, times):
            if (earlier := self.sifted.get((names, combination))) is not None:
                earlier.add(sifted)
            elif len(self.sifted) <= MOST_SERIES or not sifted.failed:
                self.sifted[names, combination] = sifted
                self._sure_series += 0 if sifted.failed else len(names)
        check_series_count(self._sure_series)

    def _watch_clock(self, chunk: Chunk, keep: Mask | None, codes: list[Ints]) -> None:
        name, state = self._roles.watched, self._state
        if name is None or name not in chunk.numbers or state.findings.restart:
            return

        def run_of(combination: Combination) -> tuple[str, ...]:
            file, labels = self.origin(combination)
            return "" if state.concat else file, *labels.values()

        clock = chunk.numbers[name]
        apart = codes[: len(self._keys)] if state.concat else codes
        if fall := state.restarts.first_fall(clock, keep, apart, run_of):
            row, before = fall
            state.findings.restart = (
                f"{chunk.locate(row)}: {quoted(name)} has gone back from {before:.12g} to "
                f"{clock[row]:.12g}"
            )

    def _take(self, chunk: Chunk, names: list[str], keep: Mask | None, codes: list[Ints]) -> _Rows:
        index = slice(None) if keep is None else keep
        complete = {name for name in names if self._screen.values(chunk, name, keep)}
        columns = {name: self._screen.finite(chunk, name)[index] for name in names}
        times, remainders = self._screen.times(chunk, names, keep), None
        self._screen.keys(chunk, names, keep)
        if times is not None and self._roles.fine_clock:
            remainders = fine_clock.remainders(times, chunk.labels[self._roles.time or ""])[index]
        return _Rows(
            columns,
            None if times is None else times[index],
            remainders,
            [column[index] for column in codes],
            complete,
            chunk.end_time,
            {name: Labels(unit.codes[index], unit.names) for name, unit in chunk.units.items()},
        )

    def _open(self, column: str, codes: Combination) -> Series[Any]:
        series = self._series[column, codes] = self._lookup(column, self.origin(codes))
        return series

    def _adopt_unit(self, series: Series[Any], units: Labels, index: slice | Ints) -> None:
        codes = [0] if len(units.names) == 1 else np.unique(units.codes[index]).tolist()
        for unit in filter(None, (units.names[code] for code in codes)):
            if series.unit is not None and unit != series.unit:
                raise unlike_units(self._name, series.key.column, series.unit, unit)
            series.unit = unit

    def _backwards(self, place: str, error: BackwardsTimeError) -> InputError:
        runs = "check --run" if self._roles.run else "name its column with --run"
        return InputError(
            f"{place}, column {quoted(self._roles.time or '')}: time runs backwards, from "
            f"{error.before:.12g} to {error.after:.12g}. If another run starts here, {runs}; "
            "if several quantities or scenarios are mixed, part them with --by or --where."
        )


def unlike_units(where: str, column: str, one: str, other: str) -> InputError:
    return InputError(
        f"{where}: {quoted(column)} has values in {quoted(one)} and in {quoted(other)}, and only "
        "units of time are converted. Write them in one unit; if they are different quantities, "
        "part them with --by or --where."
    )


def check_series_count(count: int) -> None:
    if count > MOST_SERIES:
        raise InputError(
            f"There are more than {MOST_SERIES:,} series (columns times scenarios times runs). "
            "Check --run and --by, or choose fewer columns. With one row to a run, leave out --run."
        )


def _shape(rows: _Rows) -> tuple[object, ...]:
    """Rows can be gathered only if this is the same for all."""
    units = [(name, tuple(labels.names)) for name, labels in rows.units.items()]
    return list(rows.columns), rows.times is None, len(rows.codes), rows.end_time, units


def _nth(keep: Mask, row: int) -> int:
    return int(np.flatnonzero(keep)[row])


def _joined(parts: list[_Rows]) -> _Rows:
    first = parts[0]
    if len(parts) == 1:
        return first
    times = [part.times for part in parts if part.times is not None]
    remainders = [part.remainders for part in parts if part.remainders is not None]
    return _Rows(
        {
            name: np.concatenate([p.columns.pop(name) for p in parts])
            for name in list(first.columns)
        },
        np.concatenate(times) if times else None,
        np.concatenate(remainders) if remainders else None,
        [np.concatenate(codes) for codes in zip(*(part.codes for part in parts), strict=True)],
        set.intersection(*(part.complete for part in parts)),
        first.end_time,
        first.units,
    )
