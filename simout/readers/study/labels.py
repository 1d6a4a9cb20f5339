"""Give the output of a run the columns that its study knows: the factors and the replication."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, Protocol

import numpy as np

from simout.patterns import pattern
from simout.readers.base import Chunk, Declared, InputColumn, Labels, Request, Source, WrappedSource
from simout.readers.study.layout import REPLICATION, Levels
from simout.readers.study.manifest import Manifest
from simout.readers.values.cells import labels_of
from simout.readers.values.numerals import PLAIN

_NUMBER = pattern(PLAIN)


class FileLabels(Protocol):
    """Columns that have one value for a whole file: from its study, or from its name."""

    @property
    def cells(self) -> dict[str, str]: ...
    @property
    def numeric(self) -> frozenset[str]: ...
    def declared(self, own: Declared) -> Declared:
        """The file's runs and scenarios, given those that its format declares."""


class RunLabels(NamedTuple):
    """The columns that a study gives one of its runs."""

    levels: Levels
    """Those of its scenario."""
    numeric: frozenset[str]
    """The factors whose levels are numbers in every run."""
    replication: int = 0
    point: Levels | None = None
    """In a design without replication, the levels of this run alone."""

    @property
    def cells(self) -> dict[str, str]:
        return {**self.levels, **(self.point or {}), REPLICATION: str(self.replication)}

    def declared(self, own: Declared) -> Declared:
        return replace(own, scenario=tuple(self.levels), replication=REPLICATION)


class StudyLabels:
    """The labels for the runs of some scenarios of a study."""

    def __init__(self, scenarios: Sequence[Levels], manifest: Manifest) -> None:
        self._scenarios, self._points = scenarios, manifest.points
        rows = self._points or scenarios
        self._numeric = frozenset(
            name for name in (rows[0] if rows else ()) if are_numbers({row[name] for row in rows})
        )

    def of_scenario(self, index: int) -> RunLabels:
        return RunLabels(self._scenarios[index], self._numeric)

    def of_run(self, index: int, replication: int) -> RunLabels:
        point = self._points[replication - 1] if replication <= len(self._points) else None
        return RunLabels(self._scenarios[index], self._numeric, replication, point)


def are_numbers(levels: set[str]) -> bool:
    """Levels that spell one number in two ways, as versions 3.1 and 3.10 do, are names."""
    return all(map(_NUMBER.fullmatch, levels)) and len(set(map(Decimal, levels))) == len(levels)


class LabelledSource(WrappedSource):
    """The added columns come last, or take the place of those of the same name."""

    def __init__(self, inner: Source, runs: Mapping[str, FileLabels]) -> None:
        """`runs` has the labels of each file, since a source may stand for several."""
        super().__init__(inner)
        self._runs, own = runs, runs[inner.name]
        self._added = {
            name: InputColumn(name, "number", np.array([float(cell)]), auxiliary=True)
            if name in own.numeric or (name == REPLICATION and isinstance(own, RunLabels))
            else InputColumn(name, "text", auxiliary=True, words=(cell,))
            for name, cell in own.cells.items()
        }
        self.columns = list(({c.name: c for c in inner.columns} | self._added).values())
        self.declared = own.declared(inner.declared)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        numbers = tuple(name for name in request.numbers if name not in self._added)
        labels = tuple(name for name in request.labels if name not in self._added)
        # Rows are only counted where some column is read.
        labels = labels if numbers or labels else (self.inner.columns[0].name,)
        sparse = request.sparse if request.sparse in numbers else None
        with closing(self.inner.chunks(Request(numbers, labels, sparse, request.keys))) as chunks:
            for chunk in chunks:
                yield self._labelled(chunk, request)

    def _labelled(self, chunk: Chunk, request: Request) -> Chunk:
        files = chunk.files or Labels.constant(self.name, chunk.rows)
        runs = [self._runs[file].cells for file in files.names]
        numbers, labels = dict(chunk.numbers), dict(chunk.labels)
        for name, column in self._added.items():
            cells = [run[name] for run in runs]
            if name in request.labels:
                labels[name] = labels_of(files.codes, cells)
            if name in request.numbers:
                values = [float(cell) if column.kind == "number" else np.nan for cell in cells]
                numbers[name] = np.array(values)[files.codes]
        return replace(chunk, numbers=numbers, labels=labels)
