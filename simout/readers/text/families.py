"""What particular simulators add to an ordinary table: names, roles and preambles."""

import math
import re
from dataclasses import replace

from simout.errors import Caveat
from simout.readers.base import Declared
from simout.readers.text.shape import Shape
from simout.readers.text.table import Table
from simout.readers.wording import note

# Their preambles hold small tables of their own, which could pass for the data.
_PREAMBLES = (
    re.compile(rb'"?BehaviorSpace results(?:[^\r\n]*(?:\r\n?|\n)){6}'),
    re.compile(rb"(?s:.*?)(?<![^\r\n])(?=(?:this\.SimTime/1\[\w+\]|SimTime)\t)"),
)
_XVG_LEGEND = re.compile(r'@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"')
_XVG_AXIS = re.compile(r'@\s*([xy])axis\s+label\s+"(.*)"')
_XVG_TITLE = re.compile(r'@\s*title\s+"(.*)"')
_STAN_SETTING = re.compile(r"#\s*(save_warmup|num_warmup|thin)\s*=\s*(\w{1,9})")


def preamble_length(head: bytes) -> int:
    """The bytes above the header, where a simulator's own marks show it."""
    if b"SimTime" not in head and b"BehaviorSpace" not in head:
        return 0
    return next((found.end() for mark in _PREAMBLES if (found := mark.match(head))), 0)


def with_legends(shape: Shape) -> Shape | None:
    """Name the columns of a Grace (.xvg) file from its plotting commands."""
    commands = [row.text for row in shape.sample.comments if row.text.startswith("@")]
    axes = dict(found.groups() for line in commands if (found := _XVG_AXIS.match(line)))
    legends = {
        int(found[1] or found[2]) + 1: found[3].strip()
        for line in commands
        if (found := _XVG_LEGEND.match(line))
    }
    if not (axes or legends) or shape.header in shape.sample.rows:
        return None
    if shape.width == 2 and not legends:
        titles = (found[1] for line in commands if (found := _XVG_TITLE.match(line)))
        label = axes.get("y", "")
        legends[1] = next(titles, label) if not label or label.startswith("(") else label
    names = [axes.get("x", "x"), *(legends.get(i, "") for i in range(1, shape.width))]
    return replace(shape, names=names, header=None)


def with_roles(table: Table, shape: Shape, name: str, caveats: list[Caveat]) -> Table:
    names = table.names
    if "[run number]" in names or "[step]" in names:
        return _behaviorspace(table)
    if table.dialect.delimiter == "\t":
        expressions = any(not one or "[" in one for one in table.header)
        if names[:2] == ["Scenario", "Replication"] and expressions:
            return _jaamsim_runs(table)
        if re.fullmatch(r"this\.SimTime/1\[\w+\]", names[0]):
            clocked = table.with_auxiliary(lambda field: field.position == 0)
            return replace(clocked, declared=Declared(time=names[0]), family="jaamsim")
    if "lp__" in names:
        _note_saved_warmup(shape, name, caveats)
        sampler = {one for one in names if one.endswith("__") and one != "lp__"}
        return replace(
            table.with_auxiliary(lambda field: field.column.name in sampler), family="cmdstan"
        )
    return table


def _behaviorspace(table: Table) -> Table:
    names = table.names
    run = "[run number]" if "[run number]" in names else None
    step = "[step]" if "[step]" in names else None
    parameters = names[names.index(run) + 1 if run else 0 : names.index(step) if step else 0]
    marked = table.with_auxiliary(lambda field: field.column.name in (run, step, *parameters))
    return replace(marked, declared=Declared(run, tuple(parameters), step), family="behaviorspace")


def _jaamsim_runs(table: Table) -> Table:
    """The unnamed column after each output holds its half-width, in the summary rows only."""
    return replace(
        table.with_auxiliary(lambda field: field.position < 2),
        hidden=frozenset(field.position for field in table.fields if not field.column.named),
        run_position=1,
        declared=Declared(run="Replication", scenario=("Scenario",)),
        family="jaamsim",
    )


def _note_saved_warmup(shape: Shape, name: str, caveats: list[Caveat]) -> None:
    comments = (row.text for row in shape.sample.comments)
    settings = dict(found.groups() for line in comments if (found := _STAN_SETTING.match(line)))
    draws, thin = settings.get("num_warmup", "0"), settings.get("thin", "1")
    if settings.get("save_warmup") in ("1", "true") and (draws + thin).isdecimal() and int(draws):
        rows = math.ceil(int(draws) / max(int(thin), 1))
        note(
            caveats,
            "saved-warmup",
            f"{name}: the first {rows:,} rows are the sampler's warm-up draws. "
            f"Leave them out with --warmup {rows}.",
        )
