"""From readings of a clock to bins of time, and the round widths that bins can have."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from simout.arrays import Floats, Mask
from simout.errors import OptionError
from simout.immutable import immutable
from simout.series.feed import CALENDAR, Piece

MOST_BINS = 20_000
MOST_CELLS = 50_000_000
"""The limit on the periods of a run times the bins of a period."""

_DAY = 86_400
# In seconds. Each width of the first list divides the next, so bins can be joined as a run grows.
_NESTED_CLOCK_WIDTHS = (1, 10, 60, 600, 3600, 21_600)
_ROUND_CLOCK_WIDTHS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200)
_BINS_OF_A_PERIOD = (28, 24, 20, 30)


@immutable
class Binning:
    """Gives each time a key: the number of its bin or, without a width, the time itself."""

    width: Fraction | None = None
    period: float | None = None
    origin: float = 0.0
    """Where periods begin, if times are not binned: at 1, when they count observations."""

    def cycles(self, times: Floats) -> Floats:
        """The number of the period that each time lies in."""
        assert self.period
        return _floor((times - (0.0 if self.width else self.origin)) / self.period)

    def keys(self, times: Floats) -> Floats:
        if not self.period:
            return _floor(times / float(self.width)) if self.width else times
        phases = np.maximum(times - self.cycles(times) * self.period, 0.0)
        if self.width:
            # A phase has lost digits to the subtraction, so it needs more slack than a time.
            return np.minimum(np.floor(phases / float(self.width) + 1e-6), self.per_period - 1)
        return np.round(phases, 7 - math.floor(math.log10(self.period))).astype(np.float64)

    def starts(self, keys: Floats) -> Floats:
        """The time at which each bin begins. The fraction makes three tenths 0.3."""
        if not self.width:
            return keys
        if self.width.denominator > 2**53:
            return keys * float(self.width)
        return keys * float(self.width.numerator) / self.width.denominator

    @property
    def per_period(self) -> int:
        assert self.period
        assert self.width
        return math.ceil(self.period / self.width - 1e-9)

    def check_span(self, start: float, end: float) -> None:
        if not self.width:
            return
        bins = self.per_period if self.period else (end - start) / self.width
        if bins > MOST_BINS:
            raise OptionError(
                f"--bin {float(self.width):.12g} gives more than {MOST_BINS:,} bins. Widen it, or "
                "leave it out to have the bins chosen."
            )

    def check_periods(self, start: float, end: float, bins: int) -> None:
        if self.period and (end - start) / self.period * bins > MOST_CELLS:
            raise OptionError(
                f"A run holds {(end - start) / self.period:,.0f} periods of {self.period:.12g}, "
                "which is too many. Give --period in the units of the clock, or widen --bin."
            )

    def split(self, piece: Piece) -> tuple[Piece, Mask | None]:
        """The steps of a level, cut at the edges of the bins, and which parts begin a record."""
        if piece.durations is None or piece.times is None or not self.width:
            return piece, None
        times, ends = piece.times, piece.times + piece.durations
        edges = self._edges(float(times[0]), float(ends[-1]))
        before = np.searchsorted(times, edges, side="right") - 1
        # An edge that a record only misses by rounding must not leave a sliver of it behind.
        slack = 1e-9 * float(self.width) + 4 * np.spacing(np.abs(edges))
        inside = (before >= 0) & (edges > times[before] + slack) & (edges < ends[before] - slack)
        edges, before = edges[inside], before[inside]
        if not len(edges):
            return piece, None
        is_record = np.insert(np.ones(len(times), dtype=bool), before + 1, False)
        source = np.cumsum(is_record) - 1
        starts = np.insert(times, before + 1, edges)
        # Counted from each record's own start, so that uncut durations keep all their digits.
        passed = starts - times[source]
        until = np.where(
            np.append(is_record[1:], True), piece.durations[source], np.roll(passed, -1)
        )
        return Piece(piece.values[source], starts, until - passed), is_record

    def _edges(self, start: float, end: float) -> Floats:
        if not self.period:
            first, last = self.keys(np.array([start, end]))
            return self.starts(np.arange(first, last + 1))
        self.check_periods(start, end, self.per_period)
        first, last = self.cycles(np.array([start, end]))
        phases = self.starts(np.arange(float(self.per_period)))
        return (np.arange(first, last + 1)[:, None] * self.period + phases).ravel()

    def exposures(self, keys: Floats, start: float, end: float) -> Floats:
        """How much of the time from `start` to `end` falls into each bin."""
        assert self.width
        starts, width = self.starts(keys), float(self.width)
        lengths = np.minimum(width, self.period - starts) if self.period else width

        def until(time: float) -> Floats:
            whole, rest = divmod(time, self.period) if self.period else (0.0, time)
            return whole * lengths + np.clip(rest - starts, 0, lengths)

        found = until(end) - until(start)
        return np.where(found > 1e-6 * width, found, 0.0)


def _floor(quotients: Floats) -> Floats:
    """0.3 / 0.1 falls just short of 3, and so may a clock that adds up its steps."""
    largest = max(abs(quotients[0]), abs(quotients[-1])) if len(quotients) else 0.0
    quotients += 1e-9 + 1e-15 * largest
    return np.floor(quotients, out=quotients)


def as_width(number: float) -> Fraction:
    return Fraction(repr(float(number)))


def is_calendar(time: float) -> bool:
    """Whether this can be a date, in seconds since 1970."""
    return CALENDAR <= time < 100 * CALENDAR


def nested_width(least: float, calendar: bool) -> Fraction:
    """The first of a ladder of widths, each a multiple of those below, that is at least so wide."""
    return next(_widths(least, (1,), _NESTED_CLOCK_WIDTHS if calendar else ()))


def round_width(least: float, calendar: bool, multiple_of: Fraction | None) -> Fraction:
    """A width of at least `least` that is easy to read, such as 50 or a quarter of a day."""
    widths = _widths(least, (1, 2, 5), _ROUND_CLOCK_WIDTHS if calendar else ())
    if multiple_of is None:
        return next(widths)
    fitting = (width for _, width in zip(range(4), widths, strict=False) if not width % multiple_of)
    return next(fitting, multiple_of * math.ceil(least / multiple_of))


def _widths(
    least: float, digits: tuple[int, ...], of_a_clock: tuple[int, ...]
) -> Iterator[Fraction]:
    unit = 1
    if of_a_clock and least > 0.1:
        yield from (Fraction(width) for width in of_a_clock if width >= least)
        unit, least = _DAY, max(least / _DAY, 1)
    for exponent in count(math.floor(math.log10(least))):
        steps = (digit * Fraction(10) ** exponent for digit in digits)
        yield from (step * unit for step in steps if step >= least)


def width_within(period: float) -> Fraction:
    """The roundest width that divides a period into two dozen bins or so: a day into hours."""
    widths = (as_width(period) / bins for bins in _BINS_OF_A_PERIOD)
    return min(widths, key=lambda width: len(f"{float(width):.9e}".split("e")[0].rstrip("0")))
