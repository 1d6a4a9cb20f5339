"""Run a formula on the rows of a chunk."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from simout.arrays import Floats, Mask
from simout.readers.base import Labels
from simout.series.expressions.binding import Formula

_OF_ONE: dict[str, Callable[[Any], Any]] = {
    "-": np.negative,
    "+": np.positive,
    "not": np.logical_not,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
    "floor": np.floor,
    "ceil": np.ceil,
}
_OF_SEVERAL: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": np.power,
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "min": np.minimum,
    "max": np.maximum,
}
_MAY_BE_UNDEFINED = ("/", "%", "**", "sqrt", "log", "exp")


class Computed(NamedTuple):
    values: Floats
    undefined: Mask
    """The rows in which a step has no answer, as for a division by zero."""


def evaluate(
    formula: Formula, rows: int, numbers: Mapping[str, Floats], labels: Mapping[str, Labels]
) -> Computed:
    """The values of a numeric formula. They are NaN where an operand is missing, or no answer."""
    stack: list[Any] = []
    for index, step in enumerate(formula.steps):
        if step.kind == "text":
            stack.append(Labels.constant(step.spelling.strip(), 1))
        elif step.kind == "number":
            stack.append(Computed(np.array([float(step.spelling)]), np.zeros(1, dtype=bool)))
        elif step.kind == "column" and index in formula.as_text:
            stack.append(labels[step.spelling])
        elif step.kind == "column":
            stack.append(Computed(numbers[step.spelling], np.zeros(1, dtype=bool)))
        else:
            stack[-step.operands :] = [_apply(step.spelling, stack[-step.operands :])]
    values, undefined = stack.pop()
    missing = np.zeros(rows, dtype=bool)
    for name in formula.reads(text=False):
        missing |= np.isnan(numbers[name])
    for name in formula.reads(text=True):
        if "" in labels[name].names:
            missing |= np.array([not text for text in labels[name].names])[labels[name].codes]
    undefined = (undefined | np.isnan(values)) & ~missing
    unknown = missing | undefined
    if len(values) != rows or unknown.any():
        values = np.where(unknown, np.nan, values)
    return Computed(values, undefined)


def _apply(operation: str, operands: list[Any]) -> Computed:
    if isinstance(operands[0], Labels):
        equal = _same_text(*operands)
        values = equal if operation == "==" else ~equal
        return Computed(values.astype(np.float64), np.zeros(1, dtype=bool))
    inputs = [operand.values for operand in operands]
    with np.errstate(all="ignore"):
        if len(inputs) == 1:
            result = _OF_ONE[operation](inputs[0])
        else:
            result = reduce(_OF_SEVERAL[operation], inputs)
    faults = [operand.undefined for operand in operands]
    if operation in ("and", "or"):
        # The left side guards the right, as in `x > 0 and log(x) > 1`.
        faults[1] = faults[1] & ((inputs[0] != 0) == (operation == "and"))
    elif operation in _MAY_BE_UNDEFINED and not (finite := np.isfinite(result)).all():
        faults.append(reduce(np.logical_and, map(np.isfinite, inputs), ~finite))
    return Computed(result.astype(np.float64, copy=False), reduce(np.logical_or, faults))


def _same_text(first: Labels, second: Labels) -> Mask:
    codes: dict[str, int] = {}

    def recoded(labels: Labels) -> Any:
        # Programs spell truth in any case.
        texts = (n.lower() if n.lower() in ("true", "false") else n for n in labels.names)
        return np.array([codes.setdefault(text, len(codes)) for text in texts], int)[labels.codes]

    same: Mask = recoded(first) == recoded(second)
    return same


def as_labels(values: Floats) -> Labels:
    """Computed numbers as the names of scenarios or runs."""
    distinct, codes = np.unique(values, return_inverse=True)
    return Labels(codes, [_spelled(value) for value in distinct.tolist()])


def _spelled(value: float) -> str:
    if np.isnan(value):
        return ""
    # Twelve digits hide the rounding in 3 * 0.1.
    return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.12g}"
