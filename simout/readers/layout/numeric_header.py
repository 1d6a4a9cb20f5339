"""Judge a first row that has numbers in it: names, such as parameter values, or data?"""

from itertools import pairwise
from typing import Literal

from simout.patterns import pattern
from simout.readers.layout.sample import SampleRow
from simout.readers.values.numerals import parse_number

FirstRowRole = Literal["header", "header-guessed", "possible-header"]

MIN_ROWS_FOR_A_RANGE = 5

_WHOLE = pattern(r"[+-]?\d+")
_DECIMALS = pattern(r"[.,](\d*)")


def judge_first_row(body: list[SampleRow], width: int, numeric: list[int]) -> FirstRowRole | None:
    """What the first row is, or None if it is data. A `possible-header` is kept as data too."""
    first = body[0]
    rest = [row for row in body if row.cells != first.cells]
    if not rest or len(first.cells) != width:
        return None
    numbers = [
        cell for cell, kind in zip(first.cells, first.kinds, strict=True) if kind == "number"
    ]
    counting = any(numbers == [str(i + base) for i in range(len(numbers))] for base in (0, 1))
    if any(first.kinds[position] == "text" for position in numeric):
        return "header" if counting and len(numbers) > 1 else "header-guessed"
    indexed = not first.cells[0] and all(row.cells[0] for row in rest)
    if indexed and counting and len(numbers) == width - 1:
        return "header"
    all_numbers = len(numbers) == len(first.filled)
    if counting and width > 2 and len(numbers) >= width - (first.kinds[0] == "text"):
        fractional = not any(_WHOLE.fullmatch(row.cell(p)) for row in rest for p in numeric)
        alone = len(rest) == len(body) - 1
        if fractional or (all_numbers and alone and not _runs_on(body)):
            return "header-guessed"
    return "possible-header" if all_numbers and _stands_out(body, counting) else None


def _stands_out(body: list[SampleRow], counting: bool) -> bool:
    """Ascending values, as a parameter has, that are each unlike the column beneath."""
    first, rest = body[0].filled, body[1:]
    if len(first) == 1:
        # pandas names a lone column 0, but writes a zero in it as 0.0.
        zeros = {row.cells[0] for row in rest if not row.cells[0].strip("0.,")} - {""}
        return first == ("0",) and bool(zeros) and "0" not in zeros
    values = _values(list(first))
    if len(rest) < 2 or any(a >= b for a, b in pairwise(values)):
        return False
    is_start_state = 0 in values and not counting and all(map(_WHOLE.fullmatch, first))
    if is_start_state or _runs_on(body):
        return False
    return all(
        _is_unlike(cell, [row.cells[p] for row in rest if row.kind(p) == "number"])
        for p, cell in enumerate(first)
    )


def _is_unlike(cell: str, others: list[str]) -> bool:
    """It has fewer decimals than nearly all the others, or lies far outside their range."""
    places = _places(cell)
    # One decimal fewer may only be a zero that was not written.
    longer = sum(_places(other) > places + bool(places) for other in others)
    if others and longer >= 0.9 * len(others):
        return True
    values = _values(others)
    if len(values) < MIN_ROWS_FOR_A_RANGE:
        return False
    low, high = min(values), max(values)
    return not low - 2 * (high - low) <= _values([cell])[0] <= high + 2 * (high - low)


def _runs_on(body: list[SampleRow]) -> bool:
    """The first column is a clock or a counter, and the first row is where it starts."""
    values = _values([row.cells[0] for row in body if row.kinds[0] == "number"])
    steps = [b - a for a, b in pairwise(values)]
    if not steps or min(steps) < 0:
        return False
    return steps[0] <= 5 * max(steps[1:], default=1) or len(steps) >= 2 * MIN_ROWS_FOR_A_RANGE


def _places(cell: str) -> int:
    return len(found[1]) if (found := _DECIMALS.search(cell)) else 0


def _values(cells: list[str]) -> list[float]:
    return [parse_number(cell) or parse_number(cell, ",") or 0.0 for cell in cells]
