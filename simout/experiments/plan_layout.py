"""The columns of a plan, and how to know them again once results have been added."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from simout.errors import InputError
from simout.readers.base import Source
from simout.readers.memory import memory_source
from simout.readers.opening import open_source
from simout.series.feed import S
from simout.series.inputs import Input
from simout.subjects.reading import Reading

# Every command passes over columns with these names by default.
RUN, REPLICATION, SEED = "run", "replication", "seed"
SCENARIO, BLOCK, POINT = "scenario_id", "block_id", "point_id"
RESERVED = (RUN, REPLICATION, SEED, SCENARIO, BLOCK, POINT)

_FACTORIAL_START = [RUN, SCENARIO, REPLICATION]
_HYPERCUBE_START = [RUN, REPLICATION, POINT]


@dataclass(frozen=True)
class PlanColumns:
    factors: tuple[str, ...]
    block: str | None = None
    factorial: bool = True


def plan_layout(names: Sequence[str]) -> PlanColumns | None:
    """A plan's factors stand between its numbering and its seed."""
    if RUN not in names or SEED not in names:
        return None
    own = list(names[names.index(RUN) : names.index(SEED)])
    if own[:3] not in (_FACTORIAL_START, _HYPERCUBE_START):
        return None
    factors = tuple(name for name in own if name not in RESERVED)
    return PlanColumns(factors, BLOCK if BLOCK in own else None, own[:3] == _FACTORIAL_START)


def declared_layout(given: Input) -> PlanColumns | None:
    """The factors of a plan, or of a format that declares its scenarios. None for a pipe."""
    if given.studies:
        manifest = given.studies[0].manifest
        if manifest.points:
            return PlanColumns(tuple(manifest.points[0]), factorial=False)
        return PlanColumns(tuple(manifest.factors), REPLICATION if manifest.common_seeds else None)
    if (source := first_source(given)) is None:
        return None
    layout = plan_layout([column.name for column in source.columns])
    return layout or (PlanColumns(source.declared.scenario) if source.declared.scenario else None)


def first_source(given: Input) -> Source | None:
    """The first file or table, opened for its columns and closed again. None for a pipe."""
    first = given.parts[0]
    source: Source
    if isinstance(first.table, Mapping) or hasattr(type(first.table), "columns"):
        source = memory_source(first.table, first.name, given.read.transpose)
    elif first.table is None and (os.path.isfile(first.name) or os.path.isdir(first.name)):
        source = open_source(first.name, replace(given.read, on_progress=None))
    else:
        return None
    source.close()
    return source


def without_plan_columns(reading: Reading[S]) -> Reading[S]:
    """The default selection of a plan is the columns that were added to it."""
    scan = reading.scan
    if reading.given.columns or not (layout := plan_layout(list(scan.offered))):
        return reading
    own = {*RESERVED, *layout.factors}
    if set(reading.columns) <= own:
        raise InputError(
            "This plan has no results yet. Make its runs, and add a column of numbers after "
            f"'{SEED}' with the output of each."
        )
    planned = own - scan.named
    scan.left_out |= {name: "plan" for name in reading.columns if name in planned}
    return replace(reading, columns=[name for name in reading.columns if name not in planned])
