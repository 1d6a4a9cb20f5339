"""Checks that must see every row, and that only the few columns which call for them pay for."""

from collections.abc import Iterator

import numpy as np

from simout.arrays import Ints, Mask
from simout.caveats import caveat
from simout.errors import Caveat
from simout.readers.base import Chunk
from simout.series.mixtures import are_different_names, mixed_series
from simout.series.roles import Roles
from simout.series.routing.grouping import Combination, numbered
from simout.wording import quoted

_MOST_FOLLOWED = 1000


class ColumnWatch:
    """Follows the names in a column of quantities, and the range of each angle."""

    def __init__(self, roles: Roles) -> None:
        self._quantity = roles.quantity
        self._scenario = [place for place, key in enumerate(roles.keys) if key != roles.run]
        self._keys = len(roles.keys)
        self._levels: dict[Combination, set[str]] = {}
        self._mixed: set[str] = set()
        self._periods = {c.name: c.period for c in roles.values if c.period}
        self._ranges = dict.fromkeys(self._periods, (np.inf, -np.inf))

    def see(self, chunk: Chunk, keep: Mask | None, codes: list[Ints]) -> None:
        """`codes` are those of the key columns, and then that of the file if there are several."""
        rows = slice(None) if keep is None else keep
        for name, (low, high) in self._ranges.items():
            values = chunk.numbers[name][rows]
            self._ranges[name] = (
                np.fmin.reduce(values, initial=low),
                np.fmax.reduce(values, initial=high),
            )
        if self._quantity and not self._mixed and len(self._levels) < _MOST_FOLLOWED:
            labels = chunk.labels[self._quantity]
            columns = [labels.codes, *(codes[i] for i in self._scenario), *codes[self._keys :]]
            columns = [column[rows].astype(np.intp) for column in columns]
            for level, *scenario in (
                numbered(columns, len(columns[0]))[1] if len(columns[0]) else ()
            ):
                self._levels.setdefault(tuple(scenario), set()).add(labels.names[level])
            self._mixed = next(filter(are_different_names, self._levels.values()), set()) - {""}

    def caveats(self) -> Iterator[Caveat]:
        if self._quantity and self._mixed:
            yield mixed_series(self._quantity, list(self._mixed))
        for name, (low, high) in self._ranges.items():
            if high - low > (period := self._periods[name]) / 2:
                yield caveat(
                    "periodic",
                    f"{quoted(name)} is periodic, and its values cover more than half of the "
                    "period, so their mean depends on where the circle is cut. If they gather at "
                    f"the cut, move it with --let {quoted(f'x={name}%{period:.10g}')}; else "
                    "estimate the share of an interval.",
                    column=name,
                )
