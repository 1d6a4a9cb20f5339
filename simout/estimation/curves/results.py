"""The shape that trajectories, sweeps and distribution functions share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import TypeVar

from simout.estimation.results import UNPUBLISHED, IntervalResult
from simout.series.clock_text import ClockStyle
from simout.stats.intervals.interval import Interval


@dataclass(frozen=True, kw_only=True)
class CurveResult(IntervalResult):
    """One point of a line: an estimate at `x`. Its interval holds at this point by itself."""

    x: float = math.nan
    x_name: str = field(default="x", repr=False, metadata=UNPUBLISHED)
    style: ClockStyle = field(default="number", repr=False, metadata=UNPUBLISHED)
    """How `x` is written: as a number, a duration or a date."""
    log: bool = field(default=False, repr=False, metadata=UNPUBLISHED)
    """True if its figure has a logarithmic vertical axis."""

    @property
    def scenario(self) -> Mapping[str, str]:
        """The levels that tell its line from the others of the same quantity."""
        return self.group

    @property
    def line(self) -> object:
        """What the points of one line have in common."""
        return self.quantity, self.scenario


class BandedResult(CurveResult):
    """A point of a line with a band, which holds at all of the line's points together.

    A requirement is a claim about all points, so the band takes the place of the interval.
    """

    band_lower: float
    band_upper: float

    def bounds_name(self, relative: bool) -> str:
        return "the band"

    @property
    def judged_half_width(self) -> float:
        return max(self.band_upper - self.estimate, self.estimate - self.band_lower)

    def bounds(self, relative: bool) -> tuple[Interval, Interval] | None:
        band = Interval.between(self.estimate, self.stderr, self.band_lower, self.band_upper)
        return None if relative else (band, band)


C = TypeVar("C", bound=CurveResult)


def lines_of(results: Iterable[C]) -> list[list[C]]:
    """The points of each line. A result that stands for a whole line with no answer has no `x`."""
    placed = (result for result in results if not math.isnan(result.x))
    return [list(points) for _, points in groupby(placed, lambda result: result.line)]
