"""What the fast function is asked for, and what it gives."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from simout.arrays import Ints
from simout.readers.text.dialect import Dialect
from simout.readers.values.cells import Buffer, TextCells

Way = Literal[".", ",", "t", "l", "p"]
"""What to make of a column. A point or a comma asks for numbers with that decimal mark."""
TEXT: Way = "t"
"""Numbers that are not written plainly, such as timestamps. All of the cells are left over."""
LABEL: Way = "l"
PROBE: Way = "p"
"""The cells that do not look like numbers, and in place of an empty one the first of its row."""

MOST_COLUMNS_LEFT_OVER = 32
"""Each costs some calls of its own, whereas the careful path converts many columns in one."""


class Wanted(NamedTuple):
    position: int
    way: Way
    step: int = 1
    """In a block of `step` squared rows or more, only one row in so many is converted."""


class Order(NamedTuple):
    dialect: Dialect
    width: int
    """The number of fields that each row must have."""
    wanted: tuple[Wanted, ...]


class Found(NamedTuple):
    values: NDArray[Any]
    """The numbers, with NaN in the rows that are left over; or the codes of the labels."""
    rows: Ints
    """The rows of the numbers that are left over for the careful conversion."""
    cells: TextCells | None
    """The cells of those rows, or those of the probe; None if there are none.

    They raise `UnicodeDecodeError` where they are not UTF-8, as the fast function does for labels.
    """
    names: Sequence[str] = ()
    """The text of each label's code."""


class Scanned(NamedTuple):
    rows: int
    columns: list[Found]


FastFunction = Callable[[Buffer, Order], Scanned | None]
"""It declines with None, unless each line has all the fields, quotes enclose whole fields and no
line break, each carriage return precedes a line feed, and no row begins as a comment does."""


def decode_strictly(raw: Buffer) -> str:
    return raw.decode()
