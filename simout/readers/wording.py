"""Names and messages that all formats make in the same way."""

from collections.abc import Callable, Iterable

from simout.arrays import Ints
from simout.errors import Caveat


def quoted(text: str, limit: int = 60) -> str:
    """Text from a file, cut to a length that suits a message."""
    return f'"{text}"' if len(text) <= limit else f'"{text[: limit - 3]}..."'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def at_line(name: str, line: int) -> str:
    return f"{name}, line {line}"


def note(caveats: list[Caveat], code: str, message: str) -> None:
    """Add a caveat, unless one of its kind is there already."""
    if all(caveat.code != code for caveat in caveats):
        caveats.append(Caveat(code, message))


def note_cut_line(caveats: list[Caveat], where: str, text: str) -> None:
    note(
        caveats,
        "cut-last-line",
        f"{where}: the last line, {quoted(text)}, is cut short and was left out. The simulator "
        "may still be writing, or have crashed. If the line is whole, end it with a line break.",
    )


def unique_names(names: Iterable[str]) -> list[str]:
    """Name an unnamed column by its position, and a second `wait` "wait_2"."""
    given = list(names)
    reserved = set(given)
    copies: dict[str, int] = {}
    taken = set()
    unique = []
    for position, name in enumerate(given, 1):
        stem = chosen = name or str(position)
        while chosen in taken or (chosen != name and chosen in reserved):
            copies[stem] = copies.get(stem, 1) + 1
            chosen = f"{stem}_{copies[stem]}"
        taken.add(chosen)
        unique.append(chosen)
    return unique


def rows_from(name: str, done: int) -> Callable[[int], str]:
    """Locate the rows of a chunk that follows `done` others, in a format without lines."""
    return lambda row: f"{name}, row {done + row + 1}"


def row_lines(name: str, lines: Ints) -> Callable[[int], str]:
    """Locate the rows of a chunk that are on these lines."""
    return lambda row: at_line(name, int(lines[row]))
