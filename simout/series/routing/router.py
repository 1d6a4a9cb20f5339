"""Split the chunks of one source by column, scenario and run, and hand each series its rows."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simout.arrays import Ints, Mask
from simout.errors import InputError
from simout.readers.base import Chunk, Labels
from simout.series import fine_clock
from simout.series.feed import REMOVED, BackwardsTimeError, Series
from simout.series.filters import Filter
from simout.series.roles import Roles
from simout.series.routing.gathering import Gathering, KeptRows
from simout.series.routing.grouping import Codebook, Combination, stretches_of
from simout.series.routing.restarts import RestartWatch
from simout.series.routing.screening import Findings, Screener
from simout.series.routing.sifting import Sifted, sift
from simout.series.routing.spellings import Spellings
from simout.series.routing.watches import ColumnWatch
from simout.wording import quoted

MOST_SERIES = 250_000
_VALUES_PER_SERIES = 8192
_MOST_VALUES = 8_000_000
"""So many values of each series are gathered before it gets them, and so many in all."""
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
        self.fall: tuple[str, Origin] | None = None
        """Where the clock first went back and how far, and in which run."""
        self.watch = ColumnWatch(roles)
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
        self._gathering = Gathering()
        self._series_last_fed = 0
        """How many series last got rows at one time. Runs in turn need no gathering."""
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
        taken = self._with_interruptions(keep, masks)
        if taken is not None and not taken.any():
            return
        self._watch_clock(chunk, keep, codes)
        self.watch.see(chunk, keep, codes)
        rows = self._take(chunk, names, keep, taken, codes)
        stretches = stretches_of(rows.codes, len(rows))
        is_urgent = at_once or rows.has_several_units
        if is_urgent or not self._gathering.takes(rows):
            self.flush()
            room = self._values_to_gather // len(rows.columns)
            if is_urgent or room < 2 * len(rows):
                locate = chunk.locate if taken is None else partial(_place, chunk, taken)
                self._feed(rows, stretches.groups(), lambda index: index, locate)
                return
            self._gathering.begin(rows, room)
        self._gathering.add(rows, stretches)

    def _with_interruptions(self, keep: Mask | None, masks: Mapping[Filter, Mask]) -> Mask | None:
        """The rows that are kept, and those that end a kept value in a time average."""
        if not self._roles.interrupting:
            return keep
        picking = [mask for one, mask in masks.items() if one not in self._roles.interrupting]
        return np.logical_and.reduce(picking) if picking else None

    def flush(self) -> None:
        """Hand out the rows that were gathered."""
        if self._gathering:
            rows, stretches = self._gathering.end()
            found = stretches_of(stretches.codes, len(stretches.starts)).groups()
            self._feed(rows, found, stretches.rows_in, lambda _: self._name)

    @property
    def _values_to_gather(self) -> int:
        count = self._series_last_fed
        return min(count * _VALUES_PER_SERIES, _MOST_VALUES) if count > _FEW_SERIES else 0

    def _feed(
        self,
        rows: KeptRows,
        found: list[tuple[Combination, slice | Ints]],
        rows_of: Callable[[slice | Ints], slice | Ints],
        locate: Callable[[int], str],
    ) -> None:
        """`rows_of` tells which rows belong to one of the groups that were `found`."""
        self._series_last_fed = len(found) * len(rows.columns)
        # Making the series takes far longer than counting them, so a refusal comes first.
        if len(self._series) + len(found) * len(rows.columns) > MOST_SERIES:
            known = {codes for _, codes in self._series} | {codes for codes, _ in found}
            check_series_count(len(known) * len(rows.columns))
        for codes, members in found:
            index = rows_of(members)
            clock = rows.clock_of(index)
            for column, values in rows.columns.items():
                own, times, remainders = index, *clock
                if self._roles.interrupting:
                    removed = values[index] == REMOVED
                    if removed.all() and (column, codes) not in self._series:
                        continue
                    if column not in self._roles.weighted:
                        own = np.arange(len(values))[index][~removed]
                        times, remainders = rows.clock_of(own)
                series = self._series.get((column, codes)) or self._open(column, codes)
                if series.end_time is None:
                    series.end_time = rows.end_time
                if column in rows.units:
                    self._adopt_unit(series, rows.units[column], index)
                try:
                    series.push(values[own], times, column in rows.complete, remainders)
                except BackwardsTimeError as error:
                    row = int(np.arange(len(values))[own][error.position])
                    raise self._backwards(locate(row), error) from None

    @property
    def files(self) -> list[str]:
        """The files that have been read, of which a source may stand for several."""
        return [self._name, *self._codebooks[-1].names]

    @property
    def first_run(self) -> tuple[Origin, int] | None:
        """The run that came first, and how many rows it has had."""
        for (_, codes), series in self._series.items():
            return self.origin(codes), series.records
        return None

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
        if name is None or name not in chunk.numbers or self.fall:
            return

        def run_of(combination: Combination) -> tuple[str, ...]:
            file, labels = self.origin(combination)
            return "" if state.concat else file, *labels.values()

        clock = chunk.numbers[name]
        apart = codes[: len(self._keys)] if state.concat else codes
        if fall := state.restarts.first_fall(clock, keep, apart, run_of):
            row, before = fall
            self.fall = (
                f"{chunk.locate(row)}: {quoted(name)} has gone back from {before:.12g} to "
                f"{clock[row]:.12g}",
                self.origin(tuple(int(column[row]) for column in codes)),
            )

    def _take(
        self,
        chunk: Chunk,
        names: list[str],
        keep: Mask | None,
        taken: Mask | None,
        codes: list[Ints],
    ) -> KeptRows:
        index = slice(None) if taken is None else taken
        complete = {name for name in names if self._screen.values(chunk, name, keep)}
        columns = {name: self._screen.finite(chunk, name)[index] for name in names}
        if self._roles.interrupting and keep is not None:
            columns = {name: np.where(keep[index], own, REMOVED) for name, own in columns.items()}
        times, remainders = self._screen.times(chunk, names, keep), None
        self._screen.keys(chunk, names, keep)
        if times is not None and self._roles.fine_clock:
            remainders = fine_clock.remainders(times, chunk.labels[self._roles.time or ""])[index]
        return KeptRows(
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


def _place(chunk: Chunk, taken: Mask, row: int) -> str:
    return chunk.locate(int(np.flatnonzero(taken)[row]))
