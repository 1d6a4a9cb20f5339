"""Present the measurements of a benchmark tool as one long table."""

from collections.abc import Generator, Sequence
from dataclasses import field
from typing import Any

from simout.errors import InputError
from simout.immutable import immutable
from simout.readers.base import (
    BadCells,
    Chunk,
    Declared,
    InputColumn,
    Labels,
    ReadOptions,
    Request,
    Source,
)
from simout.readers.constants import with_constants
from simout.readers.messages import lose_skipped_benchmarks, warn_of_failed_benchmark
from simout.readers.stream import Stream
from simout.readers.values.cells import TextCells
from simout.readers.values.heads import constant_column, notation_from
from simout.readers.values.parsing import parse_numbers
from simout.wording import quoted


@immutable
class Measurements:
    """What one benchmark measured in one process. Numbers are still text here."""

    benchmark: str
    values: dict[str, list[Any]]
    """Each column has one value for each iteration."""
    units: dict[str, str]
    settings: dict[str, Any] = field(default_factory=dict)
    """What stays the same in all iterations: the parameters, and the number of the process."""
    failure: str | None = None
    """What the tool says went wrong."""
    is_summary: bool = False
    """The file has no single measurements, so the one value is their mean."""


@immutable
class Suite:
    """What a tool's reader makes of its document."""

    tool: str
    measurements: Sequence[Measurements]
    name_column: str = "benchmark"
    run_column: str | None = None
    auxiliary: frozenset[str] = frozenset()
    aggregates: int = 0
    """How many entries were passed over, because they only sum up others."""
    skipped: Sequence[str] = ()
    """The benchmarks that declined to run."""


class SuiteSource(Source):
    def __init__(self, stream: Stream, suite: Suite, options: ReadOptions) -> None:
        self.name, self.ledger = stream.name, stream.ledger
        self._stream, self._suite, self._notation = stream, suite, notation_from(options)
        parts = suite.measurements
        if not parts:
            raise InputError(f"{self.name}: {suite.tool} has recorded no benchmark. Run it again.")
        if suite.skipped:
            lose_skipped_benchmarks(self.ledger, self.name, suite.skipped, len(suite.skipped))
        units = {name: part.units.get(name) for part in reversed(parts) for name in part.values}
        outputs = dict.fromkeys(name for part in parts for name in part.values)
        settings = dict.fromkeys(n for part in parts for n in part.settings if n not in outputs)
        self._constants = [
            {name: str(part.settings.get(name, "")) for name in settings}
            | {suite.name_column: part.benchmark}
            for part in parts
        ]
        self.columns = [
            constant_column(name, [constants[name] for constants in self._constants])
            for name in self._constants[0]
        ] + [
            InputColumn(name, "number", auxiliary=name in suite.auxiliary, unit=units[name])
            for name in outputs
        ]
        self.declared = Declared(suite.run_column, (suite.name_column,))
        self.layout = {"format": suite.tool, "benchmarks": len({p.benchmark for p in parts})}
        self.ledger.account.noun = "record"
        self.ledger.pass_over("aggregate", suite.aggregates)
        for part in parts:
            self._enter(part)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        if others := [name for name in request.labels if name not in self._constants[0]]:
            raise InputError(
                f"{self.name}: {quoted(others[0])} is measured, so it cannot label other results. "
                f"Group and select by {', '.join(self._constants[0])}."
            )
        for part, constants in zip(self._suite.measurements, self._constants, strict=True):
            yield with_constants(self._chunk(part, request), constants, request)

    def close(self) -> None:
        self._stream.close()

    def _chunk(self, part: Measurements, request: Request) -> Chunk:
        rows = max(map(len, part.values.values()), default=0)
        numbers, bad, units = {}, {}, {}
        for name in request.numbers:
            if name in part.values:
                cells = TextCells.of(["" if x is None else str(x) for x in part.values[name]])
                numbers[name], faulty = parse_numbers(cells, self._notation)
                if len(faulty):
                    bad[name] = BadCells(faulty, cells.text)
                if name in part.units:
                    units[name] = Labels.constant(part.units[name], rows)
        where = f"{self.name}, {quoted(part.benchmark)}"
        return Chunk(rows, numbers, lambda row: f"{where}, value {row + 1}", bad=bad, units=units)

    def _enter(self, part: Measurements) -> None:
        name = f"{self.name}: {quoted(part.benchmark)}"
        self.ledger.use(max(map(len, part.values.values()), default=0))
        if part.failure:
            warn_of_failed_benchmark(self.ledger, self.name, part.benchmark, part.failure)
        if part.is_summary:
            self.ledger.warn(
                "summary-only",
                f"{name} has only its mean, which counts as one value. Have {self._suite.tool} "
                "save every measurement, or give several such files as runs.",
            )
