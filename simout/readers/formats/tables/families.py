"""What particular simulators add to an ordinary table: names, roles and preambles."""

import math
import re
from dataclasses import replace

from simout.errors import InputError
from simout.patterns import pattern
from simout.readers.base import Declared
from simout.readers.formats.tables import jaamsim
from simout.readers.layout.sample import SampleRow
from simout.readers.layout.shape import Shape
from simout.readers.layout.table import TextTable
from simout.readers.ledger import Ledger
from simout.readers.messages import at_line

# Their preambles hold small tables of their own, which could pass for the data.
_PREAMBLES = (
    pattern(rb'"?BehaviorSpace results(?:[^\r\n]*(?:\r\n?|\n)){6}'),
    pattern(rb"(?s:.*?)(?<![^\r\n])(?=(?:Scenario\tReplication\t)?this\.SimTime/1\[\w+\]\t)"),
)
_OMNETPP_RUN = pattern(r"(.+)-\d+-\d{8}-\d\d:\d\d:\d\d-\d+")
_OMNETPP_KEYS = ("module", "name")
_REPLICATION = pattern(r"Rep(?:lication)? ?\d+", re.IGNORECASE)
_HYPERFINE = pattern(r"mean,stddev,(?:median,)?user,system|(\w+)_unit,\1_mean,\1_stddev")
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


def variational_mean(shape: Shape, name: str, first_line: int, ledger: Ledger) -> SampleRow | None:
    """CmdStan writes the mean of its approximation above the draws from it."""
    if not shape.body or not _is_variational(shape):
        return None
    ledger.warn(
        "summary-row",
        f"{at_line(name, first_line + shape.body[0].line)}: the first row is the mean of the "
        "variational approximation, not a draw, and was left out.",
        mild=True,
    )
    return shape.body[0]


def _is_variational(shape: Shape) -> bool:
    comments = (row.text for row in shape.sample.comments)
    return "lp__" in (shape.names or ()) and any(map(_STAN_VARIATIONAL.match, comments))


def with_roles(table: TextTable, shape: Shape, name: str, ledger: Ledger) -> TextTable:
    names = table.names
    if "[run number]" in names or "[step]" in names:
        return _behaviorspace(table)
    if (
        found := jaamsim.with_roles(table)
        or _omnetpp_spreadsheet(table, name)
        or _benchmarks(table)
    ):
        return found
    if "lp__" in names:
        _note_saved_warmup(shape, name, ledger)
        # Variational inference leaves lp__ at zero.
        output = None if _is_variational(shape) else "lp__"
        sampler = {one for one in names if one.endswith("__") and one != output}
        return replace(
            table.with_auxiliary(lambda field: field.column.name in sampler), family="cmdstan"
        )
    return table


def _behaviorspace(table: TextTable) -> TextTable:
    names = table.names
    run = "[run number]" if "[run number]" in names else None
    step = "[step]" if "[step]" in names else None
    parameters = names[names.index(run) + 1 if run else 0 : names.index(step) if step else 0]
    if step == names[-1]:
        step = None  # With no reporter, how long each run lasted is the output.
    marked = table.with_auxiliary(lambda field: field.column.name in (run, step, *parameters))
    return replace(marked, declared=Declared(run, tuple(parameters), step), family="behaviorspace")


def _omnetpp_spreadsheet(table: TextTable, name: str) -> TextTable | None:
    """The scalars or statistics of a CSV-S export. The iteration variables follow the run's id."""
    names = table.names
    if names[0] != "run" or "repetition" not in names or not table.body:
        return None
    ids = [_OMNETPP_RUN.fullmatch(row.cells[0]) for row in table.body]
    if not all(ids):
        return None
    if len({found[1] for found in ids if found}) > 1:
        raise InputError(
            f"{name}: this CSV-S export holds several configurations, and has no column that "
            "tells them apart. Export with `opp_scavetool export -F CSV-R`."
        )
    scenario = [*names[1 : names.index("repetition")], *(n for n in names if n in _OMNETPP_KEYS)]
    marked = table.with_auxiliary(lambda field: field.column.name in ("repetition", *scenario))
    return replace(marked, declared=Declared("repetition", tuple(scenario)), family="omnetpp-csv")


def _benchmarks(table: TextTable) -> TextTable | None:
    """The CSV of a benchmark tool, whose rows are different benchmarks and must not be pooled."""
    names = table.names
    if names[:5] == ["name", "iterations", "real_time", "cpu_time", "time_unit"]:
        family, scenario, others = "google-benchmark", ["name"], ["iterations", "error_occurred"]
        table = replace(table, subtotal_position=0)
    elif names[:5] == ["Benchmark", "Mode", "Threads", "Samples", "Score"]:
        family, scenario = "jmh", [*names[:3], *(n for n in names if n.startswith("Param: "))]
        others = ["Samples", *names[5:6]]
    elif names[0] == "command" and _HYPERFINE.match(",".join(names[1:6])):
        others = [name for name in names if name.startswith("parameter_")]
        # A parameter that the command does not show tells its benchmarks apart.
        unshown = [
            name
            for name in others
            if any(row.cell(names.index(name)) not in row.cells[0] for row in table.body)
        ]
        family, scenario = "hyperfine", ["command", *unshown]
    else:
        return None
    marked = table.with_auxiliary(lambda field: field.column.name in (*scenario, *others))
    return replace(marked, declared=Declared(scenario=tuple(scenario)), family=family)


def _note_saved_warmup(shape: Shape, name: str, ledger: Ledger) -> None:
    comments = (row.text for row in shape.sample.comments)
    settings = {found[1]: found[2] for line in comments if (found := _STAN_SETTING.match(line))}
    draws, thin = settings.get("num_warmup", "0"), settings.get("thin", "1")
    if settings.get("save_warmup") in ("1", "true") and (draws + thin).isdecimal() and int(draws):
        rows = math.ceil(int(draws) / max(int(thin), 1))
        ledger.warn(
            "saved-warmup",
            f"{name}: the first {rows:,} rows are the sampler's warm-up draws. "
            f"Leave them out with --warmup {rows}.",
        )
