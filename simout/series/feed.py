"""One series on its way to a sink: skip what is missing, drop the warm-up, weight by time."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from simout.accumulators.spool import Spool
from simout.arrays import Floats, Mask
from simout.errors import InputError
from simout.series.increments import Increments

# No simulation clock starts this late, and every calendar clock does: it is 1973 in seconds.
CALENDAR = 1e8
OPENING_VALUES = 8
REMOVED = math.inf
"""Stands for a row that `--where` removed from a time average: no value holds in its stretch."""


class Piece(NamedTuple):
    """Consecutive observations, all finite."""

    values: Floats
    times: Floats | None = None
    durations: Floats | None = None
    """How long each value holds, in a time-weighted series."""


class Sink(Protocol):
    def add(self, piece: Piece) -> None: ...


S = TypeVar("S", bound=Sink)


class RunId(NamedTuple):
    argument: int
    file: str
    """Empty when files are concatenated."""
    label: str | None
    """The run's name from `--run`, `--wide` or the format."""
    scenario: tuple[str, ...] = ()


class Key(NamedTuple):
    column: str
    group: tuple[tuple[str, str], ...]
    run: RunId


class Cutoff(NamedTuple):
    """A warm-up: the observations to drop, a reading of the clock, or time since the start."""

    observations: int = 0
    time: float | None = None
    elapsed: float | None = None
    period: float | None = None
    """The period of a cycle, if the cut was made so as to leave whole ones."""
    settled: bool | None = None
    """Whether the series settles after a warm-up that was found. None for a fixed one."""
    warmup: int | None = None
    """If the cut goes beyond a fixed warm-up to leave whole periods: that warm-up's count."""
    unused_time: float = 0.0
    """How far on the clock it goes beyond it."""


class Habits(NamedTuple):
    """What a format says about how one of its columns is recorded. See `InputColumn`."""

    holds_back: bool = False
    gaps: bool = False
    optional: bool = False
    interrupted: bool = False
    """Some rows are `REMOVED`."""


class BackwardsTimeError(Exception):
    def __init__(self, position: int, before: float, after: float) -> None:
        self.position, self.before, self.after = position, before, after


@dataclass(slots=True)
class Series(Generic[S]):
    """One column of one run. It counts its rows, and passes those that are used to its sink."""

    key: Key
    sink: S
    weighted: bool = False
    cutoff: Cutoff = Cutoff()  # noqa: RUF009 (immutable)
    rows: Spool | None = None
    """Every row, with NaN where it is missing or dropped, for matching series by position."""
    tape: tuple[Spool, Spool, Spool] | None = None
    """The values, times and remainders as they came, to replay once the warm-up is known."""
    ragged: bool = False
    """Empty cells after the last value only pad the column."""
    numbered: bool = False
    """Rows without a time stamp get their number, from 1, in place of one."""
    end_time: float | None = None
    habits: Habits = Habits()  # noqa: RUF009 (immutable)
    increments: Increments | None = None
    unit: str | None = None
    opening: bytes = b""
    closing: float = math.nan
    """The first few values and the last one, by which a run that was read twice is known."""
    n: int = 0
    missing: int = 0
    dropped: int = 0
    filtered: int = 0
    """The rows of this run that `--where` removed."""
    first_time: float = math.nan
    last_time: float = math.nan
    """The earliest and the latest time stamp of the run, in any of its rows."""
    window: tuple[float, float] = (-math.inf, math.inf)
    """The stretch of the clock that `--where` keeps."""
    cut_time: float = math.nan
    """The time stamp of the last observation that a counted warm-up dropped."""
    _padding: int = 0
    _held: tuple[float, float, float] | None = None
    """The last value, its time and that time's remainder: how long it holds is not known yet."""
    _interruption: float = math.nan
    """The time of the removed row that bounds the stretch after that value, if one has come."""

    def push(
        self,
        values: Floats,
        times: Floats | None,
        complete: bool = False,
        remainders: Floats | None = None,
    ) -> None:
        """Take the next rows. `complete` promises that no value is missing.

        `remainders` are the last digits of the times, where a float is too short to hold them.
        """
        if times is not None and len(times):
            self.extend_span(float(np.fmin.reduce(times)), float(np.fmax.reduce(times)))
        if self.increments is not None and len(values):
            values, times, remainders = self._differenced(self.increments, values, times)
        if len(own := values[values != REMOVED] if self.habits.interrupted else values):
            self.closing = float(own[-1])
            if (room := OPENING_VALUES - len(self.opening) // 8) > 0:
                self.opening += own[:room].tobytes()
        if self.tape is not None:
            for spool, column in zip(self.tape, (values, times, remainders), strict=True):
                if column is not None:
                    spool.add(column)
        if times is None and self.numbered:
            times = np.arange(1.0, len(values) + 1) + (self.n + self.missing + self.dropped)
        keep = None if complete else self._present(values)
        if keep is None:
            self._padding = 0
        if self.weighted:
            assert times is not None
            self._push_steps(values, times, remainders, keep)
            return
        if (after := self._after_warmup(len(values), times, keep)) is not None:
            keep = after
        if self.rows is not None:
            self.rows.add(values if keep is None else np.where(keep, values, np.nan))
        if keep is not None:
            values, times = values[keep], None if times is None else times[keep]
        self._emit(Piece(values, times))

    def _differenced(
        self, increments: Increments, values: Floats, times: Floats | None
    ) -> tuple[Floats, Floats | None, None]:
        if not self.weighted or times is None:
            return increments.of_rows(values), times, None
        if not self.opening and 0 < times[0] < CALENDAR:
            # The first record tells what held since time 0.
            values, times = np.append(0.0, values), np.append(0.0, times)
        return increments.over_time(values, times), times, None

    def extend_span(self, first: float, last: float) -> None:
        """Take in the times of some rows of the run. NaN stands for none."""
        if first < self.first_time or math.isnan(self.first_time):
            self.first_time = first
        if last > self.last_time or math.isnan(self.last_time):
            self.last_time = last

    def finish(self) -> None:
        if self.ragged:
            self.missing -= self._padding
            self._padding = 0
        if self._held is not None and not self.habits.holds_back:
            value, time, _ = self._held
            end = time if self.end_time is None else self._given_end(self.end_time)
            if end < time:
                raise InputError(
                    f"--end-time {self.end_time:.12g} is before the last record, at {time:.12g}. "
                    "Give the time at which the run ended, or cut the trace with --where."
                )
            end = max(min(end, self.window[1]), time)
            if self.end_time is None and self._interruption > end:
                end = self._interruption
            edges = np.array([time, end])
            self._emit_steps(np.array([value]), edges, None, np.array([self._interruption]))
            self._held = None

    @property
    def trailing_missing(self) -> int:
        """The missing values after the last one that is there."""
        return self._padding

    @property
    def records(self) -> int:
        """All the rows that the run wrote, whether or not they count."""
        return self.n + self.missing + self.dropped + self.filtered

    @property
    def clock_span(self) -> tuple[float, float]:
        """The stretch of the clock in which the kept observations could have happened."""
        start = self.first_time if self.first_time >= CALENDAR else 0.0
        if self.cutoff.time is not None:
            start = self.cutoff.time
        elif not math.isnan(self.cut_time):
            start = self.cut_time
        end = self.last_time if self.end_time is None else self._given_end(self.end_time)
        return max(start, self.window[0]), min(end, self.window[1])

    def _given_end(self, end: float) -> float:
        """On a calendar, a number of seconds counts from the first record."""
        return end + self.first_time if end < CALENDAR <= self.first_time else end

    def _present(self, values: Floats) -> Mask | None:
        absent = np.isnan(values)
        if not (count := int(np.count_nonzero(absent))):
            return None
        self.missing += count
        if count == len(values):
            self._padding += count
        else:
            self._padding = int(np.argmin(absent[::-1]))
        return ~absent

    def _after_warmup(self, rows: int, times: Floats | None, present: Mask | None) -> Mask | None:
        """The rows to keep; None if the warm-up takes none."""
        if self.dropped >= self.cutoff.observations and self.cutoff.time is None:
            return None
        keep = np.ones(rows, dtype=bool) if present is None else present.copy()
        before = int(np.count_nonzero(keep))
        if self.cutoff.time is None:
            cut = np.flatnonzero(keep)[: self.cutoff.observations - self.dropped]
            keep[cut] = False
            if times is not None and len(cut):
                self.cut_time = float(times[cut[-1]])
        elif before:
            assert times is not None
            keep &= times >= self._start_time(float(times[np.argmax(keep)]))
        self.dropped += before - int(np.count_nonzero(keep))
        return keep

    def _start_time(self, first: float) -> float:
        """When the warm-up ends, fixed at the first record. On a calendar it counts from there."""
        time, elapsed = self.cutoff.time, self.cutoff.elapsed
        if self.n + self.dropped == 0 and self._held is None:
            if elapsed is not None:
                time = first + elapsed
            elif time is not None and time < CALENDAR <= first:
                time += first
            self.cutoff = self.cutoff._replace(time=time, elapsed=None)
        return -np.inf if time is None else time

    def _push_steps(
        self, values: Floats, times: Floats, remainders: Floats | None, present: Mask | None
    ) -> None:
        # The value before a missing one stays in force, unless the format says that it ends.
        if present is not None and self.habits.gaps:
            present = np.isfinite(times)
        interruptions = None
        if self.habits.interrupted:
            removed = values == REMOVED
            present = ~removed if present is None else present & ~removed
            interruptions = self._interruptions(times, present, removed)
        if present is not None:
            values, times = values[present], times[present]
            remainders = None if remainders is None else remainders[present]
        if not len(values):
            return
        self._start_time(float(times[0]))
        carried = int(self._held is not None)
        if self._held is not None:
            values = np.concatenate([self._held[:1], values])
            times = np.concatenate([self._held[1:2], times])
            remainders = None if remainders is None else np.append(self._held[2], remainders)
        backwards = times[1:] < times[:-1]
        if remainders is not None:
            backwards = np.diff(times) + np.diff(remainders) < 0
        if backwards.any():
            step = int(np.argmax(backwards))
            position = step + 1 - carried
            position = position if present is None else int(np.flatnonzero(present)[position])
            raise BackwardsTimeError(position, float(times[step]), float(times[step + 1]))
        remainder = 0.0 if remainders is None else float(remainders[-1])
        self._held = float(values[-1]), float(times[-1]), remainder
        held = values[1:] if self.habits.holds_back else values[:-1]
        self._emit_steps(held, times, remainders, interruptions)

    def _interruptions(self, times: Floats, kept: Mask, removed: Mask) -> Floats:
        """For each stretch between kept rows, the time of the removed row that ends it, or NaN."""
        starts = np.append(self._held[1] if self._held else math.nan, times[kept])
        stretches, stamps = np.cumsum(kept)[removed], times[removed]
        # A row from an earlier time belongs to another run, which the filter leaves out.
        within = stamps >= starts[stretches]
        bounds = np.append(self._interruption, np.full(len(starts) - 1, math.nan))
        nearest = np.fmax if self.habits.holds_back else np.fmin
        nearest.at(bounds, stretches[within], stamps[within])
        self._interruption = float(bounds[-1])
        return bounds[:-1] if self._held else bounds[1:-1]

    def _emit_steps(
        self, values: Floats, edges: Floats, remainders: Floats | None, interruptions: Floats | None
    ) -> None:
        """Pass on values of which number i holds from edge i to edge i + 1, or an interruption."""
        start = self.cutoff.time
        skip = min(max(self.cutoff.observations - self.dropped, 0), len(values))
        if start is not None and edges[0] < start:
            # The state in force at the cut carries across it.
            skip = min(int(np.searchsorted(edges, start, side="right")) - 1, len(values))
            remainders = None if remainders is None else np.where(edges < start, 0, remainders)
            edges = np.maximum(edges, start)
        self.dropped += skip
        values, times, durations = values[skip:], edges[skip:-1], np.diff(edges[skip:])
        if remainders is not None:
            durations = np.maximum(durations + np.diff(remainders[skip:]), 0)
        if interruptions is not None:
            before = np.clip(interruptions[skip:] - times, 0, durations)
            if self.habits.holds_back:
                times, durations = times + np.nan_to_num(before), durations - np.nan_to_num(before)
            else:
                durations = np.fmin(durations, before)
        if self.habits.gaps and not (known := ~np.isnan(values)).all():
            values, times, durations = values[known], times[known], durations[known]
        self._emit(Piece(values, times, durations))

    def _emit(self, piece: Piece) -> None:
        if len(piece.values):
            self.n += len(piece.values)
            self.sink.add(piece)
