"""Notice a clock that goes back within a run, as it does when a simulation is restarted."""

from collections.abc import Callable, Hashable

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.series.routing.grouping import Combination, numbered

_MOST_ROWS = 4096
"""Of a longer chunk, only a part of the rows is looked at."""
_MOST_RUNS_FOLLOWED = 500


class RestartWatch:
    """Follows the clock of each run from chunk to chunk, and from file to file under --concat."""

    def __init__(self) -> None:
        self._last: dict[Hashable, float] = {}

    def forget(self) -> None:
        self._last.clear()

    def first_fall(
        self,
        clock: Floats,
        keep: Mask | None,
        codes: list[Ints],
        run_of: Callable[[Combination], Hashable],
    ) -> tuple[int, float] | None:
        """The first row whose clock is behind that of its run, and where the run had got to."""
        known = ~np.isnan(clock)
        rows = np.flatnonzero(known if keep is None else known & keep)
        rows = rows[:: len(rows) // _MOST_ROWS + 1]
        if not len(rows):
            return None
        numbers, combinations = numbered([column[rows] for column in codes], len(rows))
        order = np.argsort(numbers, kind="stable")
        rows, times = rows[order], clock[rows[order]]
        starts = np.searchsorted(numbers[order], np.arange(len(combinations)))
        before = np.roll(times, 1)
        before[starts] = -np.inf
        if len(combinations) <= _MOST_RUNS_FOLLOWED:
            runs = list(map(run_of, combinations))
            before[starts] = [self._last.get(run, -np.inf) for run in runs]
            self._last.update(zip(runs, times[np.roll(starts, -1) - 1].tolist(), strict=True))
        if not len(falls := np.flatnonzero(times < before)):
            return None
        first = falls[np.argmin(rows[falls])]
        return int(rows[first]), float(before[first])
