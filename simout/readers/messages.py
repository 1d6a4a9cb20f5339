"""Places and caveats, which all formats word in the same way."""

from collections.abc import Callable

from simout.arrays import Ints
from simout.caveats import caveat
from simout.errors import Caveat
from simout.wording import quoted


def at_line(name: str, line: int) -> str:
    return f"{name}, line {line}"


def note(caveats: list[Caveat], code: str, message: str) -> None:
    """Add a caveat, unless one of its kind is there already."""
    if all(warning.code != code for warning in caveats):
        caveats.append(caveat(code, message))


def note_cut_line(caveats: list[Caveat], where: str, text: str) -> None:
    note(
        caveats,
        "cut-last-line",
        f"{where}: the last line, {quoted(text)}, is cut short and was left out. The simulator "
        "may still be writing, or have crashed. If the line is whole, end it with a line break.",
    )


def rows_from(name: str, done: int) -> Callable[[int], str]:
    """Locate the rows of a chunk that follows `done` others, in a format without lines."""
    return lambda row: f"{name}, row {done + row + 1}"


def row_lines(name: str, lines: Ints) -> Callable[[int], str]:
    """Locate the rows of a chunk that are on these lines."""
    return lambda row: at_line(name, int(lines[row]))
