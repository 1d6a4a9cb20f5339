"""Give every column a name of its own."""

from collections.abc import Iterable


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
