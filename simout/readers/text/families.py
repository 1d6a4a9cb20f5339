"""What particular simulators add to an ordinary table: names, roles and preambles."""

import math
import re
from dataclasses import replace

from simout.errors import Caveat
from simout.readers.base import Declared
from simout.readers.messages import at_line, note
from simout.readers.patterns import pattern
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.text.sample import Row
from simout.readers.text.shape import Shape
from simout.readers.text.table import Table
from simout.readers.values.cells import Buffer

# Their preambles hold small tables of their own, which could pass for the data.
_PREAMBLES = (
    pattern(rb'"?BehaviorSpace results(?:[^\r\n]*(?:\r\n?|\n)){6}'),
    pattern(rb"(?s:.*?)(?<![^\r\n])(?=(?:Scenario\tReplication\t)?this\.SimTime/1\[\w+\]\t)"),
)
_JAAMSIM_BANNER = pattern(rb"##### (?:RUN ([\d-]+)|SCENARIO ([\d-]+) - REPLICATION (\d+)) #####")
_JAAMSIM_ROW = pattern(rb"^(?=\d)", re.MULTILINE)
_JAAMSIM_HEADER = pattern(rb"^(?=this\.SimTime)", re.MULTILINE)
_JAAMSIM_CLOCK = pattern(r"this\.SimTime/1\[\w+\]")
_REPLICATION = pattern(r"Rep(?:lication)? ?\d+", re.IGNORECASE)
_XVG_LEGEND = pattern(r'@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"')
_XVG_AXIS = pattern(r'@\s*([xy])axis\s+label\s+"(.*)"')
_XVG_TITLE = pattern(r'@\s*title\s+"(.*)"')
_STAN_VARIATIONAL = pattern(r"#\s*method\s*=\s*variational")
_STAN_SETTING = pattern(r"#\s*(save_warmup|num_warmup|thin)\s*=\s*(\w{1,9})")


def preamble_length(head: bytes) -> int:
    """The bytes above the header, where a simulator's own marks show it."""
    if b"SimTime" not in head and b"BehaviorSpace" not in head:
        return 0
    return next((found.end() for mark in _PREAMBLES if (found := mark.match(head))), 0)


def arena_label_columns(shape: Shape) -> int:
    """How many columns describe each statistic before "Rep 1". 0 if this is no such table."""
    names = [name for name in shape.names or () if name]
    labels = sum(not _REPLICATION.fullmatch(name) for name in names)
    is_arena = names and names[0].lower().startswith("statistic") and labels < len(names)
    return labels if is_arena and all(map(_REPLICATION.fullmatch, names[labels:])) else 0


def with_run_columns(stream: Stream, head: bytes) -> Stream:
    """Turn the banner above each run of a JaamSim log into columns on the run's lines."""
    if b"#####" not in head or not _JAAMSIM_BANNER.search(head):
        return stream
    prefix = b""

    def rewrite(lines: Buffer) -> Buffer:
        nonlocal prefix
        parts = _JAAMSIM_BANNER.split(bytes(lines))
        done = []
        for index in range(0, len(parts), 4):
            if index:
                run, scenario, replication = parts[index - 3 : index]
                prefix = b"%s\t%s\t" % (scenario or b"1", replication or run)
            section = _JAAMSIM_ROW.sub(prefix, parts[index]) if prefix else parts[index]
            done.append(_JAAMSIM_HEADER.sub(b"Scenario\tReplication\t", section))
        return b"".join(done)

    return rewritten(stream, rewrite)


def with_legends(shape: Shape) -> Shape | None:
    """Name the columns of a Grace (.xvg) file from its plotting commands."""
    commands = [row.text for row in shape.sample.comments if row.text.startswith("@")]
    axes = {found[1]: found[2] for line in commands if (found := _XVG_AXIS.match(line))}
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


def variational_mean(shape: Shape, name: str, first_line: int, caveats: list[Caveat]) -> Row | None:
    """CmdStan writes the mean of its approximation above the draws from it."""
    if not shape.body or not _is_variational(shape):
        return None
    note(
        caveats,
        "summary-row",
        f"{at_line(name, first_line + shape.body[0].line)}: the first row is the mean of the "
        "variational approximation, not a draw, and was left out.",
    )
    return shape.body[0]


def _is_variational(shape: Shape) -> bool:
    comments = (row.text for row in shape.sample.comments)
    return "lp__" in (shape.names or ()) and any(map(_STAN_VARIATIONAL.match, comments))


def with_roles(table: Table, shape: Shape, name: str, caveats: list[Caveat]) -> Table:
    names = table.names
    if "[run number]" in names or "[step]" in names:
        return _behaviorspace(table)
    if table.dialect.delimiter == "\t":
        expressions = any(not one or "[" in one for one in table.header)
        has_runs = names[:2] == ["Scenario", "Replication"] and expressions
        if has_runs or _JAAMSIM_CLOCK.fullmatch(names[0]):
            return _jaamsim(table, has_runs)
    if "lp__" in names:
        _note_saved_warmup(shape, name, caveats)
        # Variational inference leaves lp__ at zero.
        output = None if _is_variational(shape) else "lp__"
        sampler = {one for one in names if one.endswith("__") and one != output}
        return replace(
            table.with_auxiliary(lambda field: field.column.name in sampler), family="cmdstan"
        )
    return table


def _behaviorspace(table: Table) -> Table:
    names = table.names
    run = "[run number]" if "[run number]" in names else None
    step = "[step]" if "[step]" in names else None
    parameters = names[names.index(run) + 1 if run else 0 : names.index(step) if step else 0]
    if step == names[-1]:
        step = None  # With no reporter, how long each run lasted is the output.
    marked = table.with_auxiliary(lambda field: field.column.name in (run, step, *parameters))
    return replace(marked, declared=Declared(run, tuple(parameters), step), family="behaviorspace")


def _jaamsim(table: Table, has_runs: bool) -> Table:
    """In a report, an unnamed column follows each output, for its half-width in summary rows.

    So the columns before the first such pair are the parameters of the scenario.
    """
    unnamed = [field.position for field in table.fields if not field.column.named]
    first_output = max(unnamed[0] - 1 if unnamed else 0, 2 * has_runs)
    clock = next((name for name in table.names[:3] if _JAAMSIM_CLOCK.fullmatch(name)), None)
    if unnamed:
        clock = None
    marked = table.with_auxiliary(
        lambda field: field.position < first_output or field.column.name == clock
    )
    declared = Declared("Replication", ("Scenario",), clock) if has_runs else Declared(time=clock)
    return replace(
        marked,
        hidden=frozenset(unnamed),
        run_position=1 if has_runs else None,
        declared=declared,
        family="jaamsim",
    )


def _note_saved_warmup(shape: Shape, name: str, caveats: list[Caveat]) -> None:
    comments = (row.text for row in shape.sample.comments)
    settings = {found[1]: found[2] for line in comments if (found := _STAN_SETTING.match(line))}
    draws, thin = settings.get("num_warmup", "0"), settings.get("thin", "1")
    if settings.get("save_warmup") in ("1", "true") and (draws + thin).isdecimal() and int(draws):
        rows = math.ceil(int(draws) / max(int(thin), 1))
        note(
            caveats,
            "saved-warmup",
            f"{name}: the first {rows:,} rows are the sampler's warm-up draws. "
            f"Leave them out with --warmup {rows}.",
        )
