"""A source with computed columns beside its own."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from simout.errors import InputError, OptionError
from simout.readers.base import BadCells, Chunk, Labels, Request, Source, WrappedSource
from simout.series.expressions.binding import Formula, bind
from simout.series.expressions.evaluation import as_labels, evaluate
from simout.series.expressions.parsing import Definition
from simout.series.names import by_name, misspelt
from simout.wording import listed, quoted

_MOST_TEXTS = 1000


class ComputedSource(WrappedSource):
    """A computed column takes the place of one with the same name."""

    def __init__(self, source: Source, definitions: Sequence[Definition]) -> None:
        super().__init__(source)
        self._formulas: list[Formula] = []
        columns = {column.name: column for column in source.columns}
        for definition in definitions:
            known = list(columns.values())
            # A format that declares its runs spreads their results over several files.
            if source.declared.run and not all(by_name(known, n) for n in definition.columns):
                continue
            self._formulas.append(bind(definition, known, source.name))
            columns[definition.name] = self._formulas[-1].column
        self.columns = list(columns.values())
        self._texts_seen: dict[str, dict[str, None]] = {}

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        numbers, labels = dict.fromkeys(request.numbers), dict.fromkeys(request.labels)
        needed: list[tuple[Formula, bool]] = []
        for formula in reversed(self._formulas):
            name = formula.column.name
            if name in numbers and formula.column.kind == "text":
                raise OptionError(
                    f"{formula.definition.shown} gives text, which has no mean. "
                    'Compare it with something, as in kind=="renege", or use it in --by.'
                )
            if name in numbers or name in labels:
                needed.insert(0, (formula, name in labels))
                numbers.pop(name, None)
                labels.pop(name, None)
                numbers |= dict.fromkeys(formula.reads(text=False))
                labels |= dict.fromkeys(formula.reads(text=True))
        if not (numbers or labels):  # a constant still needs the rows
            labels[self.inner.columns[0].name] = None
        involved = {
            n for formula, _ in needed for n in (formula.column.name, *formula.reads(False))
        }
        sparse = None if request.sparse in involved else request.sparse
        stored = replace(request, numbers=tuple(numbers), labels=tuple(labels), sparse=sparse)
        with closing(self.inner.chunks(stored)) as chunks:
            for chunk in chunks:
                for formula, as_label in needed:
                    chunk = self._extended(chunk, formula, as_label)
                asked = {n: chunk.numbers[n] for n in request.numbers if n in chunk.numbers}
                yield replace(chunk, numbers=asked)
        if all(len(seen) < _MOST_TEXTS for seen in self._texts_seen.values()):
            for formula, _ in needed:
                self._check_spelling(formula)

    def _check_spelling(self, formula: Formula) -> None:
        """A mistyped text equals nothing, so that a share of failures would come out as 0."""
        held = [text for name in formula.reads(True) for text in self._texts_seen.get(name, ())]
        typed = [step.spelling.strip() for step in formula.steps if step.kind == "text"]
        others = [text for text in held if text not in typed]
        for text in typed:
            is_truth = text.lower() in ("true", "false")
            if text not in held and not is_truth and (meant := misspelt(text, others)):
                self.ledger.warn(
                    "idle-comparison",
                    f"{formula.definition.shown}: no row of {self.name} has "
                    f"{quoted(text)}. Did you mean {quoted(meant)}?",
                )

    def _extended(self, chunk: Chunk, formula: Formula, as_label: bool) -> Chunk:
        name, operands = formula.column.name, formula.reads(text=False)
        if formula.column.kind == "text":
            [step] = formula.steps
            quote = Labels.constant(step.spelling, chunk.rows)
            text = chunk.labels[step.spelling] if step.kind == "column" else quote
            return replace(chunk, labels={**chunk.labels, name: text})
        if absent := [operand for operand in operands if operand not in chunk.numbers]:
            present = set(operands) - {*absent, self.declared.time}
            if not (present or as_label):
                return chunk
            raise InputError(
                f"{chunk.locate(0)}: --let cannot compute {quoted(name)}, because this file "
                f"stores {listed(map(quoted, absent))} apart from the rest, so that they share no "
                "rows. Use one series in each expression."
            )
        for column in formula.reads(text=True):
            if len(seen := self._texts_seen.setdefault(column, {})) < _MOST_TEXTS:
                seen |= dict.fromkeys(chunk.labels[column].names)
        values, undefined = evaluate(formula, chunk.rows, chunk.numbers, chunk.labels)
        bad = {key: cells for key, cells in chunk.bad.items() if key != name}
        inherited = [chunk.bad[operand] for operand in operands if operand in chunk.bad]
        if inherited or undefined.any():
            bad[name] = _bad_cells(formula, inherited, np.flatnonzero(undefined).tolist())
        labels = {**chunk.labels, name: as_labels(values)} if as_label else chunk.labels
        # Only a column under another name keeps its unit.
        units = {key: unit for key, unit in chunk.units.items() if key != name}
        if len(formula.steps) == 1 and operands and operands[0] in chunk.units:
            units[name] = chunk.units[operands[0]]
        numbers = {**chunk.numbers, name: values}
        return replace(chunk, numbers=numbers, labels=labels, bad=bad, units=units)


def _bad_cells(formula: Formula, inherited: list[BadCells], undefined: list[int]) -> BadCells:
    """Text in an operand stays a fault of the result, and so does a step with no answer."""

    def origin(row: int) -> BadCells | None:
        return next((cells for cells in inherited if row in cells.rows), None)

    def text(row: int) -> str:
        return cells.text(row) if (cells := origin(row)) else ""

    def cause(row: int) -> str:
        if cells := origin(row):
            return cells.explained(row)
        return (
            f"{quoted(formula.definition.typed)} has no value here, as happens with a division by "
            "zero or the log of zero. Mend the expression, or leave such rows out with --where."
        )

    rows = np.unique(np.concatenate([undefined, *(cells.rows for cells in inherited)]))
    return BadCells(rows.astype(np.intp), text, cause)
