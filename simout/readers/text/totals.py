"""Notice a last row that has no label, but holds the sums or the means of the rows above."""

import math

import numpy as np

from simout.readers.text.table import Table

MIN_ROWS = 5
MAX_CHANCE = 1e-3


def last_row_statistic(table: Table) -> str | None:
    """Which of the two the head's last row holds, if the match is too close to be chance."""
    if len(table.body) < MIN_ROWS:
        return None
    chances = {"sums": 1.0, "means": 1.0}
    for field in table.fields:
        if field.column.kind != "number":
            continue
        above, last = field.column.head[:-1], float(field.column.head[-1])
        above = above[np.isfinite(above)]
        with np.errstate(all="ignore"):
            spread, total = (float(np.ptp(above)), float(above.sum())) if len(above) else (0, 0)
        if not (0 < spread < math.inf and math.isfinite(last)):
            continue
        decimals = len(repr(last).removesuffix(".0").partition(".")[2])
        tolerance = max(0.5 * 10.0**-decimals, 1e-12 * abs(last))
        for name, value in (("sums", total), ("means", total / len(above))):
            matches = abs(last - value) <= tolerance and "e" not in repr(last)
            chances[name] *= min(10 * tolerance / spread, 1) if matches else math.inf
        if min(chances.values()) == math.inf:
            return None
    return next((name for name, chance in chances.items() if chance < MAX_CHANCE), None)
