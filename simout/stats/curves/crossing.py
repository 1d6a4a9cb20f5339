"""Where a curve that is known at a few points crosses a level.

The estimate is linear interpolation. The interval inverts a test: it holds each x at which the
interpolated interval holds the level. Interpolating the intervals' ends is exact if neighbouring
errors are perfectly correlated, and cautious otherwise, so common random numbers need not be known.
"""

import math
from typing import NamedTuple

import numpy as np

from simout.arrays import Floats

_STEPS = 64
# The parabolas from the two sides of a stretch enclose a smooth curve. The first and the last
# stretch have only one, and three times its bend covers x / (1 - x) up to 0.9, in steps of 0.1.
_INNER_BEND, _OUTER_BEND = 1.25, 3.0
_GEOMETRIC_SPAN = 50


class Crossing(NamedTuple):
    """The first crossing and its interval. NaN stands for a place outside the points' range."""

    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    places: tuple[float, ...] = ()
    """Every x at which the interpolated estimates cross the level."""
    is_ruled_out: bool = False
    """Every interval lies on the same side of the level."""


def is_geometric(x: Floats) -> bool:
    """Whether ascending levels, such as 1, 10 and 100, are more evenly spaced in logarithms."""
    if len(x) < 3 or x[0] <= 0 or x[-1] < _GEOMETRIC_SPAN * x[0]:
        return False
    plain, logs = np.diff(x), np.diff(np.log(x))
    return bool(logs.max() / logs.min() < plain.max() / plain.min())


def find_crossing(x: Floats, y: Floats, lower: Floats, upper: Floats, level: float) -> Crossing:
    """`x` ascends, and `lower` and `upper` are the ends of the intervals of `y`, or NaN."""
    in_logs = is_geometric(x)
    axis = np.log(x) if in_logs else x
    fine = np.interp(np.arange((len(x) - 1) * _STEPS + 1) / _STEPS, np.arange(len(x)), axis)
    open_end = 1e6 * max(np.ptp(y), np.abs(y - level).max())
    lower, upper = (
        np.where(lower <= y, lower, y - open_end),
        np.where(upper >= y, upper, y + open_end),
    )
    down, up = _interpolation_error(axis, y, (upper - lower) / 4, fine)
    low = np.interp(fine, axis, lower - level) + down
    high = np.interp(fine, axis, upper - level) + up
    first, last, is_ruled_out = _open_stretch(fine, low, high)
    places = _roots(axis, y - level)
    # Noise may take the estimates across several times within one interval.
    slack = 1e-9 * (axis[-1] - axis[0])
    inside = [place for place in places if not (place < first - slack or place > last + slack)]
    estimate = inside[(len(inside) - 1) // 2] if inside else math.nan
    found = [math.exp(at) if in_logs else at for at in (estimate, first, last, *places)]
    return Crossing(found[0], found[1], found[2], tuple(found[3:]), is_ruled_out)


def _interpolation_error(x: Floats, y: Floats, stderr: Floats, fine: Floats) -> list[Floats]:
    """How far the true curve may lie under and over the straight lines between the points."""
    if len(x) < 3:
        return [np.zeros(len(fine))] * 2
    widths = np.diff(x)
    before, after, spans = widths[:-1], widths[1:], x[2:] - x[:-2]
    second = np.diff(np.diff(y) / widths) / spans
    pulls = stderr[:-2] / before, stderr[1:-1] * (1 / before + 1 / after), stderr[2:] / after
    noise = np.hypot.reduce(pulls) / spans
    # Only the part of a second difference that exceeds its standard error counts as a bend.
    bends = np.pad(np.sign(second) * np.maximum(np.abs(second) - noise, 0), 1)
    segment = np.minimum(np.arange(len(fine)) // _STEPS, len(x) - 2)
    factor = np.where((segment == 0) | (segment == len(x) - 2), _OUTER_BEND, _INNER_BEND)
    parabola = factor * (fine - x[segment]) * (fine - x[segment + 1])
    errors = [np.zeros(len(fine)), bends[segment] * parabola, bends[segment + 1] * parabola]
    return [np.min(errors, axis=0), np.max(errors, axis=0)]


def _open_stretch(x: Floats, low: Floats, high: Floats) -> tuple[float, float, bool]:
    """The ends of the stretch in which `low` <= 0 <= `high`, and whether there is none.

    It is the first that leads from one side of 0 to the other or, without such, spans them all.
    """
    sides = np.where(low > 0, 1, np.where(high < 0, -1, 0))
    clear, unclear = np.flatnonzero(sides), np.flatnonzero(sides == 0)
    if len(changes := np.flatnonzero(np.diff(sides[clear]))):
        before, after = clear[changes[0]], clear[changes[0] + 1]
    elif len(unclear):
        before, after = unclear[0] - 1, unclear[-1] + 1
    else:
        return math.nan, math.nan, True

    def edge(outside: int, inside: int) -> float:
        if not 0 <= outside < len(x):
            return math.nan
        bound = low if sides[outside] > 0 else high
        share = bound[outside] / (bound[outside] - bound[inside])
        return float(x[outside] + share * (x[inside] - x[outside]))

    return edge(before, before + 1), edge(after, after - 1), False


def _roots(x: Floats, y: Floats) -> list[float]:
    """Where straight lines through the points reach 0. A stretch of zeros counts once."""
    roots = [float(x[0])] if y[0] == 0 else []
    for index in np.flatnonzero((y[:-1] != 0) & (np.sign(y[:-1]) != np.sign(y[1:]))):
        share = y[index] / (y[index] - y[index + 1])
        roots.append(float(x[index] + share * (x[index + 1] - x[index])))
    return roots
