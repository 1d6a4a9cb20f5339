"""Gather the rows of many chunks, so that each series gets them in one long piece.

A call into NumPy costs as much as thousands of values, and a chunk may hold only a few rows of each
series. Each chunk is sorted by series as it comes, while it is still in the processor's cache.
"""

from dataclasses import dataclass, replace

import numpy as np

from simout.arrays import Floats, Ints
from simout.readers.base import Labels
from simout.series.routing.grouping import Stretches


@dataclass
class KeptRows:
    """The rows of a chunk that passed the filters."""

    columns: dict[str, Floats]
    times: Floats | None
    remainders: Floats | None
    codes: list[Ints]
    """For each key column, then for the file: indexes into the router's codebooks."""
    complete: set[str]
    end_time: float | None
    units: dict[str, Labels]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def arrays(self) -> list[Floats]:
        clock = (self.times, self.remainders)
        return [*self.columns.values(), *(part for part in clock if part is not None)]

    def clock_of(self, index: slice | Ints) -> tuple[Floats | None, Floats | None]:
        """The times of some rows, and their remainders."""
        times = None if self.times is None else self.times[index]
        return times, None if self.remainders is None else self.remainders[index]

    @property
    def has_several_units(self) -> bool:
        return any(len(labels.names) > 1 for labels in self.units.values())

    @property
    def shape(self) -> tuple[object, ...]:
        """Rows can be gathered only if this is the same for all."""
        units = [(name, tuple(labels.names)) for name, labels in self.units.items()]
        return list(self.columns), self.times is None, len(self.codes), self.end_time, units


class Gathering:
    def __init__(self) -> None:
        # It serves again and again, since fresh memory costs more than the copying does.
        self._memory: Floats = np.empty(0)
        self._rows: KeptRows | None = None
        """Its arrays lie in that memory, and are filled from their start."""
        self._filled = 0
        self._stretches: list[Stretches] = []

    def __bool__(self) -> bool:
        return self._rows is not None

    def takes(self, rows: KeptRows) -> bool:
        own = self._rows
        return own is not None and own.shape == rows.shape and self._filled + len(rows) <= len(own)

    def begin(self, model: KeptRows, room: int) -> None:
        """Make room for so many rows like those of the model."""
        size = len(model.arrays) * room
        if size > len(self._memory):
            self._memory = np.empty(size)
        arrays = iter(self._memory[:size].reshape(-1, room))
        self._rows = replace(
            model,
            columns={name: next(arrays) for name in model.columns},
            times=None if model.times is None else next(arrays),
            remainders=None if model.remainders is None else next(arrays),
        )

    def add(self, rows: KeptRows, stretches: Stretches) -> None:
        assert self._rows is not None
        start, self._filled = self._filled, self._filled + len(rows)
        for source, target in zip(rows.arrays, self._rows.arrays, strict=True):
            if stretches.order is None:
                target[start : self._filled] = source
            else:
                source.take(stretches.order, out=target[start : self._filled], mode="wrap")
        self._rows.complete = self._rows.complete & rows.complete
        self._stretches.append(stretches._replace(order=None, starts=stretches.starts + start))

    def end(self) -> tuple[KeptRows, Stretches]:
        """All that was gathered. The rows must be copied before the next beginning."""
        rows, parts = self._rows, self._stretches
        assert rows is not None
        self._rows, self._filled, self._stretches = None, 0, []
        return rows, Stretches(
            None,
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.lengths for part in parts]),
            list(map(np.concatenate, zip(*(part.codes for part in parts), strict=True))),
        )
