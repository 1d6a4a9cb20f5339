"""Read any table as a plan: each row is a scenario or, if it has a seed, one run."""

import csv
import os
import re
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from simout.analyses.plan import RunPlan
from simout.errors import InputError
from simout.experiments.plan_layout import POINT, REPLICATION, RESERVED, SCENARIO, SEED, plan_layout
from simout.readers.base import ReadOptions, Request, Source
from simout.readers.iterators import by_column
from simout.readers.memory import memory_source
from simout.readers.opening import open_source
from simout.wording import quoted

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t"}

Settings = dict[str, Any]
"""The level of each factor, as a model in Python is given it."""


@dataclass
class PlannedRuns:
    """What a plan asks for."""

    name: str
    scenarios: list[Settings]
    seeds: list[list[int]] = field(default_factory=list)
    """For each scenario, the seeds of its first replications, if the plan has any."""
    points: list[Settings] = field(default_factory=list)
    """A design without replication is one scenario, in which each run has levels of its own."""
    mirrored: bool = False
    is_factorial: bool = False


def read_plan(plan: Any) -> PlannedRuns:
    name = os.fspath(plan) if isinstance(plan, str | os.PathLike) else "The plan"
    columns = {_bookkeeping_name(key): cells for key, cells in _columns(plan, name).items()}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    layout = plan_layout(list(columns))
    factors = layout.factors if layout else [key for key in columns if key not in RESERVED]
    if not rows or not (factors or SEED in columns):
        raise InputError(f"{name} needs a header with the factors, and a row for each scenario.")
    for number, row in enumerate(rows, 1):
        for key in factors:
            if row[key] is None or not str(row[key]).strip():
                raise InputError(f"{name} has no level of {quoted(key)} in row {number}. Add one.")
        for key in (SEED, *((SCENARIO, REPLICATION) if layout and layout.factorial else ())):
            if key in row and not (isinstance(row[key], int) and row[key] >= 0):
                raise InputError(
                    f"{name} has {quoted(str(row[key]))} as the {key} of row {number}. Give a "
                    "whole number that is not negative."
                )
    if layout and layout.factorial:
        rows.sort(key=lambda row: (row[SCENARIO], row[REPLICATION]))
    settings = [{key: row[key] for key in factors} for row in rows]
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, own in enumerate(settings):
        groups.setdefault(tuple(map(str, own.values())), []).append(index)
    scenarios = [settings[indices[0]] for indices in groups.values()]
    if SEED not in columns:
        return PlannedRuns(name, scenarios)
    is_design = not layout.factorial if layout else factors and len(groups) == len(rows)
    if is_design:
        places = {(row.get(REPLICATION), row.get(POINT)) for row in rows}
        mirrored = bool(layout) and len(places) < len(rows)
        return PlannedRuns(name, [{}], [[row[SEED] for row in rows]], settings, mirrored)
    seeds = [[rows[index][SEED] for index in indices] for indices in groups.values()]
    if any(len(set(own)) < len(own) for own in seeds):
        raise InputError(f"{name} has a scenario twice with the same seed. Remove one of the rows.")
    longest = max(seeds, key=len)
    if all(set(own) == set(longest) for own in seeds):
        seeds = [longest] * len(seeds)  # The order of the rows must not break the pairs.
    return PlannedRuns(name, scenarios, seeds, is_factorial=bool(layout))


def _bookkeeping_name(name: str) -> str:
    return name.casefold() if name.casefold() in RESERVED else name


def _columns(plan: Any, name: str) -> dict[str, list[Any]]:
    if isinstance(plan, str | os.PathLike):
        try:
            with closing(open_source(name, ReadOptions(header=True))) as source:
                return _text_cells(source) or _cells(source)
        except (InputError, UnicodeError, csv.Error) as error:
            raise InputError(f"Cannot read the plan. {error}") from error
    plan = plan.columns if isinstance(plan, RunPlan) else plan
    plan = by_column(plan) if isinstance(plan, list) else plan
    if not isinstance(plan, Mapping):
        return _cells(memory_source(plan, name, False))
    columns = {str(k): c.tolist() if hasattr(c, "tolist") else list(c) for k, c in plan.items()}
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("The columns of the plan differ in length. Give each a level in each row.")
    return columns


def _text_cells(source: Source) -> dict[str, list[Any]] | None:
    """The cells of a CSV file as they are. In a plan, "max" and "NA" may be levels."""
    layout = source.layout
    delimiter = _DELIMITERS.get(str(layout.get("delimiter")))
    if not delimiter or "compression" in layout or not os.path.isfile(source.name):
        return None
    encoding = "utf-8-sig" if layout["encoding"] == "utf-8" else str(layout["encoding"])
    with open(source.name, encoding=encoding, newline="") as file:
        lines = islice(file, int(layout.get("skipped_lines", 0)), None)
        table = csv.reader((one for one in lines if one[0] != "#"), delimiter=delimiter)
        rows = [[cell.strip() for cell in row] for row in table if "".join(row).strip()]
    if not rows or any(len(row) != len(source.columns) for row in rows):
        return None
    if layout.get("decimal") == ",":
        rows = [[re.sub(r"^([+-]?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in rows]
    return {c.name: [_level(row[i]) for row in rows[1:]] for i, c in enumerate(source.columns)}


def _cells(source: Source) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {column.name: [] for column in source.columns}
    for chunk in source.chunks(Request((), tuple(columns))):
        for name, labels in chunk.labels.items():
            levels = list(map(_level, labels.names))
            columns[name] += [levels[code] for code in labels.codes.tolist()]
    if source.ledger.account.lost or source.ledger.has("summary-row"):
        raise InputError(source.ledger.caveats[0].message)
    return columns


def _level(cell: str) -> Any:
    """A cell as a number, if that keeps its spelling. `plan` guards formulas by an apostrophe."""
    if cell.startswith(("'=", "'+", "'-", "'@")):
        return cell[1:]
    for kind in (int, float):
        try:
            return kind(cell) if str(kind(cell)) == cell else cell
        except ValueError:
            continue
    return cell
