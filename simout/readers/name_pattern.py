"""`--name`: columns from the path of each file."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from simout.errors import InputError, OptionError
from simout.readers.base import Declared
from simout.readers.paths import without_compression
from simout.readers.study.labels import are_numbers
from simout.wording import quoted

_PART = re.compile(r"\{([^{}]+)\}|(\*)")
_OF_A_RUN = ("run", "seed", "rep", "replication", "replicate", "trial", "iteration")


class NameLabels(NamedTuple):
    """The columns that a file gets from its path."""

    cells: dict[str, str]
    numeric: frozenset[str]
    """The fields that are numbers in every path."""
    of_runs: tuple[str, ...]
    """The fields that tell runs apart. The others are factors."""

    def declared(self, own: Declared) -> Declared:
        factors = [name for name in self.cells if name not in self.of_runs]
        replication = self.of_runs[0] if self.of_runs and not own.run else None
        scenario = tuple(dict.fromkeys([*own.scenario, *factors]))
        return replace(own, scenario=scenario, replication=replication)


def labels_from_names(pattern: str, paths: Sequence[str], run: str | None) -> list[NameLabels]:
    """The labels of each file. `run` is the column that the user named for the runs."""
    names = list(dict.fromkeys(part[1] for part in _PART.finditer(pattern) if part[1]))
    if not names:
        raise OptionError(
            f"--name {quoted(pattern)} names no column. Put each in braces, as in "
            "'load{load}_seed{run}.csv'."
        )
    expressions = [_expression(pattern, names, field) for field in ("[^/]+?", "[^/]+")]
    rows = [dict(zip(names, _fields(pattern, expressions, path), strict=True)) for path in paths]
    numeric = frozenset(name for name in names if are_numbers({row[name] for row in rows}))
    of_runs = tuple(name for name in names if name.lower() in (*_OF_A_RUN, (run or "").lower()))
    return [NameLabels(row, numeric, of_runs) for row in rows]


def _expression(pattern: str, names: list[str], field: str) -> re.Pattern[str]:
    """A field that comes twice must be the same both times."""
    expression, end, seen = "", 0, set()
    for part in _PART.finditer(pattern):
        expression += re.escape(pattern[end : part.start()])
        end = part.end()
        if part[2]:
            expression += "[^/]*?"
        else:
            group = f"f{names.index(part[1])}"
            expression += f"(?P={group})" if group in seen else f"(?P<{group}>{field})"
            seen.add(group)
    return re.compile(f"{expression}{re.escape(pattern[end:])}\\Z")


def _fields(pattern: str, expressions: Sequence[re.Pattern[str]], path: str) -> tuple[str, ...]:
    """If a path can be split in two ways, as 'round_robin_0.5' can, the one with more numbers."""
    whole = os.path.abspath(path).replace(os.sep, "/")
    matches = (e.search(whole) or e.search(without_compression(whole)) for e in expressions)
    splits = {
        found.groups(): sum(are_numbers({f}) for f in found.groups()) for found in matches if found
    }
    if not splits:
        raise InputError(
            f"{path} does not end like --name {quoted(pattern)}. Mend the pattern, in which * "
            "stands for any text, or name only the files that it fits."
        )
    if len(set(splits.values())) < len(splits):
        first, second = (", ".join(map(quoted, split)) for split in splits)
        raise InputError(
            f"--name {quoted(pattern)} fits {path} in two ways: as {first}, and as {second}. Put "
            "more of the fixed text into the pattern."
        )
    return max(splits, key=splits.__getitem__)
