"""Notice a last row that has no label, but holds the sums or the means of the rows above."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.readers.layout.table import TextTable
from simout.readers.values.heads import HEAD_ROWS

MIN_ROWS = 5
MAX_CHANCE = 1e-3


def last_row_statistic(table: TextTable) -> str | None:
    """Whether the last row holds the "sums" or the "means" of the others, beyond chance."""
    body = table.body
    if len(body) < 3:
        return None
    adjoin = body[-2].line - body[0].line == len(body) - 2
    set_off = adjoin and body[-1].line > body[-2].line + 1
    if len(body) < MIN_ROWS and not set_off:
        return None
    return _statistic((f.column.head for f in table.fields if f.column.kind == "number"), set_off)


def any_ends_in_statistic(columns: Sequence[Floats], bounds: Ints) -> bool:
    """Whether any table ends in its sums or means. Each runs from one of `bounds` to the next."""
    sizes = np.diff(bounds)
    likely = (sizes >= MIN_ROWS) & (sizes <= HEAD_ROWS)
    for values in columns:
        if not likely.any():
            return False
        last = values[bounds[1:] - 1]
        with np.errstate(all="ignore"):
            known = np.isfinite(values)
            total = np.add.reduceat(np.where(known, values, 0), bounds[:-1]) - last
            mean = total / (np.add.reduceat(known, bounds[:-1], dtype=np.intp) - 1)
            likely &= _may_round_to(total, last) | _may_round_to(mean, last) | np.isnan(last)
    return any(
        _statistic((values[bounds[i] : bounds[i + 1]] for values in columns), set_off=False)
        for i in np.flatnonzero(likely).tolist()
    )


def _may_round_to(exact: Floats, written: Floats) -> Mask:
    """Whether `written` has no digits beyond those in which it agrees with `exact`."""
    gap = np.maximum(abs(exact - written), 1e-9 * abs(written) + 1e-30)
    scaled = written * 10 ** np.floor(-np.log10(1.99 * gap))
    close = gap <= 1.01e-9 * abs(written) + 1e-30
    return np.asarray(close | ((gap < 0.51) & (abs(scaled - np.round(scaled)) < 1e-4)))


def _statistic(columns: Iterable[Floats], set_off: bool) -> str | None:
    """A row that a blank line sets off needs no more than to match."""
    chances = {"sums": 1.0, "means": 1.0}
    for values in columns:
        above, last = values[:-1], float(values[-1])
        above = above[np.isfinite(above)]
        with np.errstate(all="ignore"):
            spread, total = (float(np.ptp(above)), float(above.sum())) if len(above) else (0, 0)
        if not (0 < spread < math.inf and math.isfinite(last)):
            continue
        decimals = len(repr(last).removesuffix(".0").partition(".")[2])
        tolerance = max(0.5 * 10.0**-decimals, 1e-12 * abs(last))
        towers = abs(last) > max(2 * float(abs(above).max()), 30 * tolerance)
        chance = MAX_CHANCE / 2 if set_off or towers else min(10 * tolerance / spread, 1)
        for name, value in (("sums", total), ("means", total / len(above))):
            matches = abs(last - value) <= tolerance and "e" not in repr(last)
            chances[name] = chances[name] * chance if matches else math.inf
        if min(chances.values()) == math.inf:
            return None
    return next((name for name, chance in chances.items() if chance < MAX_CHANCE), None)
