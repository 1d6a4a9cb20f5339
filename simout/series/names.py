"""Find the columns that the user means."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from simout.errors import OptionError
from simout.readers.base import InputColumn, Source
from simout.wording import listed, quoted


def by_name(columns: Sequence[InputColumn], wanted: str) -> list[InputColumn]:
    """An exact name; else the name, ignoring case and outer spaces."""
    folded = wanted.strip().casefold()
    exact = [column for column in columns if column.name == wanted]
    return exact or [column for column in columns if column.name.strip().casefold() == folded]


def by_number(columns: Sequence[InputColumn], wanted: str) -> list[InputColumn]:
    position = int(wanted) if re.fullmatch(r"\s*[0-9]{1,9}\s*", wanted) else 0
    return [columns[position - 1]] if 1 <= position <= len(columns) else []


def by_glob(columns: Sequence[InputColumn], wanted: str) -> list[InputColumn]:
    """Brackets are taken literally first, since module names such as `host[0]` hold them."""
    literal = re.escape(wanted).replace(r"\*", ".*").replace(r"\?", ".")
    patterns = [literal, re.sub(r"\\\[(\w+|\w\\-\w)\\\]", _character_class, literal)]
    for pattern in patterns:
        for flags in (re.DOTALL, re.DOTALL | re.IGNORECASE):
            if found := [c for c in columns if re.fullmatch(pattern, c.name, flags)]:
                return found
    return []


def _character_class(found: re.Match[str]) -> str:
    members = found[1].replace("\\", "")
    backwards = "-" in members and members[0] > members[-1]
    return found[0] if backwards else f"[{members}]"


def one_column(source: Source, wanted: str, option: str) -> InputColumn:
    columns = source.columns
    found = by_name(columns, wanted) or by_number(columns, wanted) or by_glob(columns, wanted)
    if not found:
        raise unknown_column(source.name, [column.name for column in columns], wanted, option)
    if len(found) > 1:
        names = listed(quoted(column.name) for column in found)
        raise OptionError(f"{option} {quoted(wanted)} fits {names} in {source.name}. Name one.")
    return found[0]


def unknown_column(where: str, names: Sequence[str], wanted: str, option: str = "") -> OptionError:
    import difflib

    near = [name for name in names if wanted.casefold() in name.casefold()][:4]
    near += [name for name in difflib.get_close_matches(wanted, names) if name not in near]
    remedy = (
        f"Did you mean {' or '.join(map(quoted, near))}?"
        if near
        else f"Its columns are {listed(map(quoted, names), 12)}."
    )
    statistic, _, inner = wanted.removesuffix(")").partition("(")
    if inner in names and not option:
        remedy = f"For a statistic of a column, give -c {inner} --stat {statistic}."
    elif option and not near and wanted in Path(where).name:
        remedy += f" To take it from the files' names, give --name a pattern with {{{wanted}}}."
    purpose = f" for {option}" if option else ""
    return OptionError(f"{where} has no column {quoted(wanted)}{purpose}. {remedy}")


def misspelt(typed: str, labels: Iterable[str]) -> str | None:
    """The label that `typed` is nearly. Labels that end in a number are alike by design."""
    import difflib

    folded = {label.casefold(): label for label in labels}
    near = difflib.get_close_matches(typed.casefold(), folded, 1, 0.8)
    return folded[near[0]] if near and not typed[-1:].isdigit() else None
