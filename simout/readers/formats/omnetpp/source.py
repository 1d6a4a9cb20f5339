"""Present the runs of a result file as one long table."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np

from simout.errors import InputError
from simout.readers import limits
from simout.readers.base import Chunk, Declared, InputColumn, ReadOptions, Request, Source
from simout.readers.constants import with_constants
from simout.readers.encoding import Decoder
from simout.readers.formats.omnetpp.runs import RecordedRun, Scalar, Vector
from simout.readers.messages import at_line, lose_cut_line
from simout.readers.naming import unique_names
from simout.readers.stream import Stream
from simout.readers.text.rereading import Rereadable
from simout.readers.values.heads import constant_column
from simout.readers.values.numerals import Notation
from simout.wording import quoted

RUN, CONFIGURATION, TIME = "repetition", "configname", "time"


class ResultSource(Source):
    """A subclass scans its file into `runs` and `vectors`, and can read the vectors again."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self.layout = {"format": "omnetpp"}
        self.ledger = stream.ledger
        self.runs: list[RecordedRun] = []
        self.vectors: list[Vector] = []
        self.text = Rereadable(stream)
        self.decode = Decoder(self.name, self.ledger)
        self.notation = Notation(na=options.na)
        self.jobs = options.jobs
        self._names: dict[str, str] = {}
        self._copies: Counter[tuple[int, str]] = Counter()
        self.scan()
        if self.text.cut:
            line, text = self.text.cut
            lose_cut_line(self.ledger, at_line(self.name, line), self.decode(text))
        if not self._names:
            # A study that records only scalars still leaves a .vec file for each run.
            self.ledger.warn(
                "no-results",
                f"{self.name}: the file records no scalars and no vectors. If it should, check "
                "that the run ended normally.",
            )
        self.runs = self.runs or [RecordedRun()]
        self._constants = self._run_constants()
        self.columns = self._describe()
        self.layout["runs"] = len(self.runs)

    @abstractmethod
    def scan(self) -> None:
        """Go through the file once."""

    @abstractmethod
    def vector_chunks(self, wanted: set[str], timed: bool) -> Iterator[tuple[Vector, Chunk]]:
        """Each chunk has the values of one vector, and if `timed` their times."""

    def series_name(self, module: str, name: str, line: int) -> str:
        """`module.name`. All runs share one string for it."""
        full = f"{module}.{name}"
        limits.check_count(
            len(self._names),
            limits.MAX_SERIES,
            "scalars and vectors",
            at_line(self.name, line),
            "Export the ones you need with opp_scavetool.",
        )
        return self._names.setdefault(full, full)

    def add_vector(self, module: str, name: str, run: int, line: int) -> Vector:
        """Declare a vector. A module may record several of one name: the second is `name_2`."""
        self._copies[run, f"{module}.{name}"] += 1
        if (copy := self._copies[run, f"{module}.{name}"]) > 1:
            name = f"{name}_{copy}"
        self.vectors.append(Vector(self.series_name(module, name, line), run))
        return self.vectors[-1]

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        if others := [name for name in request.labels if name not in self._constants[0]]:
            raise InputError(
                f"{self.name}: {quoted(others[0])} is recorded on its own, so it cannot label "
                f"other results. Group and select by {', '.join(self._constants[0])}."
            )
        wanted = set(request.numbers)
        for run, constants in zip(self.runs, self._constants, strict=True):
            for chunk in self._scalar_chunks([s for s in run.scalars if s.name in wanted]):
                yield with_constants(chunk, constants, request)
        end_times = [run.end_time() for run in self.runs]
        for vector, chunk in self.vector_chunks(wanted, TIME in wanted):
            ended = replace(chunk, end_time=end_times[vector.run])
            yield with_constants(ended, self._constants[vector.run], request)

    def close(self) -> None:
        self.text.close()

    def lines_from(self, line: int) -> Callable[[int], str]:
        return lambda _: at_line(self.name, line)

    def _scalar_chunks(self, scalars: Sequence[Scalar]) -> Iterator[Chunk]:
        """A run's scalars are one row. One that may be complained of keeps its own line."""
        row: dict[str, float] = {}
        for scalar in scalars:
            value = self.notation.parse(scalar.text)
            if value is None or math.isinf(value):
                alone = Chunk(1, {}, self.lines_from(scalar.line))
                yield with_constants(alone, {scalar.name: scalar.text}, Request((scalar.name,)))
                continue
            if scalar.name in row:
                self.ledger.warn(
                    "repeated-scalar",
                    f"{at_line(self.name, scalar.line)}: the run records {quoted(scalar.name)} "
                    "again, and all its values count. If they are different quantities, give them "
                    "different names.",
                    column=scalar.name,
                )
                yield self._row(row, scalars[0].line)
                row = {}
            row[scalar.name] = value
        if row:
            yield self._row(row, scalars[0].line)

    def _row(self, values: dict[str, float], line: int) -> Chunk:
        columns = np.array(list(values.values()))[:, None]
        return Chunk(1, dict(zip(values, columns, strict=True)), self.lines_from(line))

    def _run_constants(self) -> list[dict[str, str]]:
        variables = [run.variables() for run in self.runs]
        given = list(dict.fromkeys(name for found in variables for name in found))
        names = unique_names([RUN, TIME, CONFIGURATION, *given])[3:]
        self.declared = Declared(RUN, (CONFIGURATION, *names), TIME)
        constants = []
        seen: Counter[tuple[str, ...]] = Counter()
        for number, (run, found) in enumerate(zip(self.runs, variables, strict=True)):
            own = {
                RUN: run.attributes.get(RUN) or run.attributes.get("runnumber") or str(number),
                CONFIGURATION: run.attributes.get(CONFIGURATION, ""),
            } | {name: found.get(key, "") for name, key in zip(names, given, strict=True)}
            key = tuple(own.values())
            seen[key] += 1
            if seen[key] > 1:
                self.ledger.warn(
                    "repeated-run",
                    f"{self.name}: repetition {own[RUN]} of a scenario is recorded more than "
                    "once, and each counts as a run. With the same seeds they are not "
                    "independent: remove the older results.",
                )
                own[RUN] += f"_{seen[key]}"
            constants.append(own)
        return constants

    def _describe(self) -> list[InputColumn]:
        bookkeeping = [
            constant_column(name, [constants[name] for constants in self._constants])
            for name in self._constants[0]
        ]
        has_values: dict[str, bool] = {}
        for scalar in (scalar for run in self.runs for scalar in run.scalars):
            if not has_values.get(scalar.name):
                value = self.notation.parse(scalar.text)
                has_values[scalar.name] = value is None or math.isfinite(value)
        series = {
            name: InputColumn(name, "number" if filled else "empty")
            for name, filled in has_values.items()
        }
        for vector in self.vectors:
            if vector.name not in series or series[vector.name].kind == "empty":
                series[vector.name] = vector.column
        return [*bookkeeping, InputColumn(TIME, "number", auxiliary=True), *series.values()]
