"""A statistic in each bin of each independent unit: a run, or a period of a lone run."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np

from simout.arrays import Floats, Ints, Mask, first_places
from simout.errors import DataError
from simout.estimation.checks.degenerate import TOO_LARGE
from simout.estimation.results import Unit
from simout.estimation.runs import Record, RunData
from simout.estimation.statistics.base import Statistic
from simout.estimation.trajectories.course import BinTally, Course
from simout.estimation.trajectories.timeline import Coverage, Timeline
from simout.immutable import immutable
from simout.series.feed import Cutoff, Piece, Series
from simout.subjects.reading import Subject

_MOST_IN_MEMORY = 1_000_000
_MOST_HELD_STEPS = 100_000

Slotted = tuple[Piece, Ints, Mask | None]
"""Some observations, the cell of a run that each falls into, and which of them are records."""


@immutable
class CourseTable:
    values: Floats
    """A row for each unit and a column for each time, with NaN where the unit has no value."""
    sizes: Floats | None
    """What a mean or a rate in each cell was divided by, if the units are to be pooled."""
    unit: Unit
    early: list[int]
    """The runs that end before the others, and are not held."""

    def pseudo_values(self) -> Floats:
        """Their mean is that of all units together, and they have its error."""
        if self.sizes is None:
            return self.values
        sizes = np.nan_to_num(self.sizes)
        values, took_part = np.nan_to_num(self.values), ~np.isnan(self.sizes)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = sizes / sizes.sum(axis=0)
        pooled = (values * shares).sum(axis=0)
        pulls = (values - pooled) * shares * took_part.sum(axis=0)
        return np.where(took_part, pooled + pulls, np.nan)


def table_of(
    subject: Subject[Course], statistic: Statistic, timeline: Timeline, hold: bool, pooled: bool
) -> CourseTable:
    coverage, binning = Coverage.of(subject.runs), timeline.binning
    by_periods = bool(binning.period) and len(subject.runs) == 1
    first, last = coverage.on_edges(binning) if binning.width else (coverage.first, coverage.last)
    table: Floats = np.empty(0)
    sizes = table
    for index, (run, end) in enumerate(zip(subject.runs, coverage.ends, strict=True)):
        held = _held(run.sink, timeline, coverage) if hold and run.n else None
        end = max(last, timeline.end) if hold else last if end == coverage.last else end
        cells = _RunCells(run, timeline, first, end, held, by_periods)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            own, size = cells.of(statistic)
        if not index:
            table, sizes = (np.empty((len(subject.runs), len(own))) for _ in range(2))
        table[index] = own
        if pooled:
            sizes[index] = size
    table = table.reshape(-1, len(timeline.keys))
    if np.isinf(table).any():
        raise DataError(TOO_LARGE)
    early = [index for index, end in enumerate(coverage.ends) if -math.inf < end < coverage.last]
    return CourseTable(
        table,
        sizes.reshape(table.shape) if pooled else None,
        "period" if by_periods else "run",
        [] if hold or binning.period else early,
    )


def _held(course: Course, timeline: Timeline, coverage: Coverage) -> Piece | None:
    """What a run would have gone on to record, had its last value stayed."""
    if course.end >= timeline.end:
        return None
    if course.weighted:
        return Piece(*np.array([[course.closing], [course.end], [timeline.end - course.end]]))
    later = timeline.times[timeline.keys > timeline.binning.keys(np.array([course.end]))[0]]
    times = np.repeat(later, 2)  # Two of them have a spread, of 0.
    if coverage.is_even and timeline.width:
        # Steps go on to the end of the bin in which the run stopped.
        stop = later[0] - coverage.gap / 2 if len(later) else timeline.end + coverage.gap / 2
        steps = min(math.floor((stop - course.end) / coverage.gap), _MOST_HELD_STEPS)
        times = np.append(course.end + coverage.gap * np.arange(1, steps + 1), times)
    return Piece(np.full(len(times), course.closing), times) if len(times) else None


@immutable
class _RunCells:
    """The cells of one run: its bins or, `by_periods`, those of one period after another."""

    run: Series[Course]
    timeline: Timeline
    start: float
    end: float
    held: Piece | None
    by_periods: bool

    def of(self, statistic: Statistic) -> tuple[Floats, Floats]:
        """The statistic in each cell and its divisor there, which is NaN outside the run."""
        exposures = self._exposures()
        covered = exposures > 0
        values = np.where(covered & statistic.counts_rows, 0.0, np.nan)
        weights = np.where(covered, 0.0, np.nan)
        if (fold := statistic.fold()) is None:
            for slots, found in self._from_values(statistic, exposures):
                values[slots] = found
            return values, weights
        tally = self._tally(statistic)
        slots = tally.keys.astype(np.intp)
        values[slots], weights[slots] = tally.folds[statistic], tally.weights
        if fold.over == "time":
            return np.where(covered, values / exposures, np.nan), np.where(
                covered, exposures, np.nan
            )
        if self.by_periods and statistic.counts_rows:
            # The first and the last period may hold only a part of a bin, and so too few rows.
            grid = exposures.reshape(-1, len(self.timeline.keys))
            values[(grid < 0.999 * grid.max(axis=0)).ravel()] = np.nan
        return values / weights if fold.over else values, weights

    def _cycles(self) -> Floats:
        binning = self.timeline.binning
        binning.check_periods(self.start, self.end, len(self.timeline.keys))
        low, high = binning.cycles(np.array([self.start, self.end]))
        return np.arange(low, high + 1)

    def _exposures(self) -> Floats:
        """How long the run was under way in each cell. For a single step, that is 1 or 0."""
        binning, keys = self.timeline.binning, self.timeline.keys
        if self.by_periods:
            starts = self._cycles()[:, None] * (binning.period or 0) + self.timeline.times
        elif binning.width:
            return binning.exposures(keys, self.start, max(self.end, self.start))
        elif binning.period:
            return np.ones(len(keys))
        else:
            starts = keys
        if not (width := self.timeline.width):
            return ((starts >= self.start) & (starts <= self.end)).astype(np.float64).ravel()
        lengths = np.minimum(width, (binning.period or 0) - self.timeline.times)
        inside = np.clip(self.end - starts, 0, lengths) - np.clip(self.start - starts, 0, lengths)
        return np.where(inside > 1e-6 * width, inside, 0.0).ravel()

    def _slotted(self, pieces: Iterable[Piece], are_records: bool = True) -> Iterator[Slotted]:
        binning, keys = self.timeline.binning, self.timeline.keys
        for whole in pieces:
            piece, is_record = binning.split(whole)
            assert piece.times is not None
            slots = np.searchsorted(keys, binning.keys(piece.times))
            if self.by_periods:
                [first] = binning.cycles(np.array([self.start]))
                slots += (binning.cycles(piece.times) - first).astype(np.intp) * len(keys)
            yield piece, slots, is_record if are_records else np.zeros(len(slots), dtype=bool)

    def _carried(self) -> Iterator[Slotted]:
        return self._slotted([self.held] if self.held else [], are_records=False)

    def _tally(self, statistic: Statistic) -> BinTally:
        """The tally whose keys are the cells."""
        course = self.run.sink
        if self.by_periods:
            parts, slotted = [], self._slotted(course.pieces())
        else:
            own = course.tally.rebinned(course.binning, self.timeline.binning)
            keys = self.timeline.keys
            has_all = len(own.keys) == len(keys)
            slots = np.arange(len(keys)) if has_all else keys.searchsorted(own.keys)
            parts = [
                BinTally(slots.astype(np.float64), own.weights, {statistic: own.folds[statistic]})
            ]
            slotted = self._carried()
        for piece, cells, is_record in slotted:
            parts.append(BinTally.of([statistic], piece, cells.astype(np.float64), is_record))
        return parts[0].joined(*parts[1:])

    def _from_values(
        self, statistic: Statistic, exposures: Floats
    ) -> Iterator[tuple[Ints | int, Floats | float]]:
        """Cells with their statistic: all at once if it has a way to, and else one by one."""

        def parts() -> Iterator[tuple[Piece, Ints]]:
            slotted = chain(self._slotted(self.run.sink.pieces()), self._carried())
            for piece, slots, is_record in slotted:
                if statistic.counts_rows and is_record is not None:
                    piece, slots = _rows_of(piece, is_record), slots[is_record]
                yield piece, slots

        if 0 < self.run.n <= _MOST_IN_MEMORY:
            piece, slots, firsts = _by_cell(list(parts()))
            if (found := statistic.of_bins(piece, firsts)) is not None:
                yield slots, found
                return
        cells: dict[int, Series[Record]] = {}
        for part in parts():
            piece, slots, firsts = _by_cell([part])
            stretches = pairwise([*firsts.tolist(), len(piece.values)])
            for slot, (first, stop) in zip(slots.tolist(), stretches, strict=True):
                if slot not in cells:
                    cells[slot] = self._as_run(statistic, slot, float(exposures[slot]))
                cells[slot].sink.add(_rows_of(piece, slice(first, stop)))
                cells[slot].n += stop - first
        yield from ((slot, statistic.of_run(RunData(cell))) for slot, cell in cells.items())

    def _as_run(self, statistic: Statistic, slot: int, length: float) -> Series[Record]:
        start = float(self.timeline.times[slot % len(self.timeline.keys)])
        weighted = self.run.weighted
        cell = Series(self.run.key, Record([statistic], False, weighted), weighted)
        cell.cutoff, cell.end_time = Cutoff(time=start), start + length
        cell.extend_span(start, start)
        return cell


def _rows_of(piece: Piece, rows: Mask | Ints | slice) -> Piece:
    values, times, durations = piece
    return Piece(
        values[rows],
        None if times is None else times[rows],
        None if durations is None else durations[rows],
    )


def _by_cell(parts: list[tuple[Piece, Ints]]) -> tuple[Piece, Ints, Ints]:
    """One piece in the order of its cells, those cells, and the index at which each begins."""
    columns = zip(*(piece for piece, _ in parts), strict=True)
    piece = Piece(*(np.concatenate(column) for column in columns if column[0] is not None))
    slots = np.concatenate([slots for _, slots in parts])
    order = np.argsort(slots, kind="stable")
    firsts = first_places(slots[order])
    return _rows_of(piece, order), slots[order[firsts]], firsts
