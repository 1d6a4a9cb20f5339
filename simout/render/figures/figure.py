"""What a picture shows, before a backend draws it. Text is raw; values are in the data's units."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from simout.immutable import immutable
from simout.render.figures.axis import Axis

Role = Literal["data", "guide", "accent", "doubtful", "third", "fourth", "fifth", "sixth"]
"""What a mark is for. Each backend has a look for each, which also differs without colour."""
SERIES: tuple[Role, ...] = ("data", "accent", "third", "fourth", "fifth", "sixth")
"""The roles of several curves in one chart."""
DOUBT_NOTE = "unreliable"


@immutable
class Curve:
    """A line through points."""

    points: Sequence[tuple[float, float]]
    role: Role = "data"
    label: str = ""
    errors: Sequence[tuple[float, float]] = ()
    """The ends of an error bar for each point, or NaNs. With them, each point gets a marker."""
    joined: bool = True
    """Otherwise only the markers are drawn, as in a scatter plot."""

    @property
    def error_bars(self) -> list[list[tuple[float, float]]]:
        """The lower and the upper end of each bar, as points."""
        bars = zip(self.points, self.errors, strict=False)
        return [[(x, lower), (x, upper)] for (x, _), (lower, upper) in bars if lower < upper]


@immutable
class Band:
    """A range at each x: its points are x, the lower end and the upper end."""

    points: Sequence[tuple[float, float, float]]
    role: Role = "guide"
    label: str = ""


@immutable
class Dots:
    """Points that are not joined."""

    points: Sequence[tuple[float, float]]
    role: Role = "data"
    label: str = ""


class Bar(NamedTuple):
    """A rectangle."""

    left: float
    right: float
    bottom: float
    top: float


@immutable
class Bars:
    """The bars of a histogram or a correlogram."""

    bars: Sequence[Bar]
    role: Role = "data"
    label: str = ""
    gaps: bool = False
    """Each is a bin of its own, to be told from its neighbours."""


@immutable
class Rule:
    """A line across the whole chart."""

    at: float
    vertical: bool = False
    role: Role = "guide"
    label: str = ""


Mark = Curve | Band | Bars | Dots | Rule


@immutable
class Chart:
    """Marks on two axes."""

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    """From back to front."""
    doubts: Sequence[tuple[float, float]] = ()
    """The points to cross as unreliable. A note explains the cross, apart from the legend."""

    def placed(self, points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        return [(self.x.place(x), self.y.place(y)) for x, y in points]

    def placed_bars(self, mark: Bars) -> list[Bar]:
        x, y = self.x.place, self.y.place
        return [Bar(x(bar.left), x(bar.right), y(bar.bottom), y(bar.top)) for bar in mark.bars]

    def edges(self, band: Band) -> list[list[tuple[float, float]]]:
        """The upper and the lower edge of a band, placed."""
        return [self.placed([(point[0], point[end]) for point in band.points]) for end in (2, 1)]

    def position(self, rule: Rule) -> float:
        return (self.x if rule.vertical else self.y).place(rule.at)


@immutable
class Row:
    """An estimate with its interval. An end that is not finite is open; two mean no interval."""

    name: str
    estimate: float
    lower: float
    upper: float
    role: Role = "data"
    label: str = ""
    """What rows of this role have in common, for the legend."""

    @property
    def bounds(self) -> list[float]:
        return [end for end in (self.lower, self.upper) if math.isfinite(end)]


@immutable
class Forest:
    """Intervals on one axis, one below the other."""

    title: str
    x: Axis
    rows: Sequence[Row]
    kind: str
    """What a row is: the label of the other axis."""
    zero: bool = True
    """Whether a line marks zero."""

    @property
    def legend(self) -> dict[Role, str]:
        return {row.role: row.label for row in self.rows if row.label}

    def reach(self, row: Row) -> tuple[float, float] | None:
        """Where an interval's line begins and ends. An open end runs to the edge."""
        if not row.bounds:
            return None
        return (
            0.0 if math.isnan(row.lower) else self.x.place(row.lower),
            1.0 if math.isnan(row.upper) else self.x.place(row.upper),
        )


Figure = Chart | Forest
