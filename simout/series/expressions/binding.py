"""Tie a definition to the columns of one source, and settle what is read as text."""

from collections.abc import Sequence
from dataclasses import replace

from simout.immutable import immutable
from simout.readers.base import InputColumn
from simout.series.expressions.parsing import COMPARISONS, Definition, Step, fault_at
from simout.series.filters import clock_value
from simout.series.names import by_name, unknown_column
from simout.wording import quoted


@immutable
class Formula:
    """A definition whose columns are spelled as the source spells them."""

    definition: Definition
    column: InputColumn
    """The column that it makes."""
    steps: tuple[Step, ...]
    as_text: frozenset[int]
    """The indexes of the steps that put text on the stack."""

    def reads(self, text: bool) -> list[str]:
        """The columns that it reads as text, or those that it reads as numbers."""
        steps = enumerate(self.steps)
        names = (s.spelling for i, s in steps if s.kind == "column" and (i in self.as_text) == text)
        return list(dict.fromkeys(names))


def bind(definition: Definition, columns: Sequence[InputColumn], source: str) -> Formula:
    steps = list(definition.steps)
    operands: dict[int, InputColumn] = {}
    for index, step in enumerate(steps):
        if step.kind == "column":
            operands[index] = _column(definition, step, columns, source)
            steps[index] = step._replace(spelling=operands[index].name)
    as_text = {i for i, step in enumerate(steps) if step.kind == "text"}
    as_text |= {i for i, column in operands.items() if column.kind == "text"}
    stack: list[int] = []
    for index, step in enumerate(steps):
        taken = [stack.pop() for _ in range(step.operands)]
        stack.append(index)
        if step.spelling in COMPARISONS and as_text.intersection(taken):
            _settle_comparison(steps, operands, as_text, taken, step.spelling)
        texts = [i for i in taken if i in as_text]
        if texts and not (len(texts) == 2 and step.spelling in ("==", "!=")):
            problem = (
                f"{quoted(steps[texts[-1]].spelling)} is text, which can only be compared with "
                "other text, by == or !=. If it is a column of numbers, see why with "
                "`simout describe -c`."
            )
            raise fault_at(definition.option, definition.typed, steps[texts[-1]].position, problem)
    made = InputColumn(
        definition.name,
        "text" if len(steps) - 1 in as_text else "number",
        holds=any(column.holds for column in operands.values()),
        holds_back=any(column.holds_back for column in operands.values()),
        gaps=any(column.gaps for column in operands.values()),
        optional=any(column.optional for column in operands.values()),
        operands=tuple(operands.values()),
    )
    if len(steps) == 1 and operands:
        made = replace(operands[0], name=definition.name, named=True, auxiliary=False)
    return Formula(definition, made, tuple(steps), frozenset(as_text))


def _column(
    definition: Definition, step: Step, columns: Sequence[InputColumn], source: str
) -> InputColumn:
    if found := by_name(columns, step.spelling):
        return found[0]
    problem = str(unknown_column(source, [column.name for column in columns], step.spelling))
    raise fault_at(
        definition.option, definition.typed, step.position, f"{problem} Text needs quotes."
    )


def _settle_comparison(
    steps: list[Step],
    operands: dict[int, InputColumn],
    as_text: set[int],
    sides: list[int],
    sign: str,
) -> None:
    """Read both sides alike: a quoted time as a number, or else a column of numbers as text."""
    for text, other in (sides, sides[::-1]):
        if text not in as_text or other in as_text:
            continue
        moment = clock_value(steps[text].spelling) if steps[text].kind == "text" else None
        # Seeds can be too long for a float.
        if moment is not None and (abs(moment) < 2**53 or other not in operands):
            steps[text] = Step("number", repr(moment), steps[text].position)
            as_text.remove(text)
        elif other in operands and sign in ("==", "!="):
            as_text.add(other)
