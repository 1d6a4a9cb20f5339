"""The options that commands share."""

from typing import Any

import click

from simout.cli.helptext import Option
from simout.cli.values import COLUMN, NUMBER, SHARE, Confidence, Count, Warmup

FORMATS = ("table", "json", "csv", "markdown")


def _option(section: str, names: str, text: str, metavar: str | None = None, **more: Any) -> Option:
    return Option(names.split(), section=section, help=text, metavar=metavar, **more)


def _flag(section: str, names: str, text: str) -> Option:
    return _option(section, names, text, is_flag=True, default=None)


def input_options() -> list[Option]:
    s, t, f, w = "Columns and runs", "Warm-up and time", "Reading files", "Speed"
    return [
        _option(
            s,
            "-c --column",
            "A name, number or glob; repeatable. Default: all numbers but index, id and time.",
            "C",
            type=COLUMN,
            multiple=True,
        ),
        _option(s, "--run", "The column that says which run a row is from.", "COL", type=COLUMN),
        _flag(s, "--wide", "Each column is one run."),
        _flag(s, "--transpose", "Each row is a series."),
        _option(
            s,
            "--by",
            "One result for each value of COL; repeatable.",
            "COL",
            type=COLUMN,
            multiple=True,
        ),
        _option(
            s,
            "--where",
            "Keep these rows; also !=, <, <=, >, >=. Repeatable.",
            "COL=VALUE",
            multiple=True,
        ),
        _flag(s, "--concat", "The files are parts of one table, not runs."),
        _option(
            t, "--warmup", "Drop the first N observations of every run.", "N|auto", type=Warmup()
        ),
        _option(t, "--time", "The simulation clock.", "COL", type=COLUMN),
        _option(t, "--warmup-time", "Drop what comes before time T.", "T"),
        _option(
            t,
            "--time-weighted/--no-time-weighted",
            "A value holds until the next time stamp.",
            default=None,
        ),
        _option(t, "--end-time", "When the runs ended: the last value holds until T.", "T"),
        _option(
            f, "--delimiter", "Between fields. Like all of these, detected by default.", "CHAR"
        ),
        _option(f, "--decimal", "The decimal mark: '.' or ','.", "CHAR"),
        _option(f, "--encoding", "Such as utf-8 or cp1252.", "NAME"),
        _option(f, "--skip", "Lines to pass over at the top.", "N", type=Count()),
        _option(f, "--header/--no-header", "Whether the first row holds names.", default=None),
        _option(
            f, "--na", "One more way to write a missing value; repeatable.", "VALUE", multiple=True
        ),
        _option(f, "--sheet", "The sheet of a workbook.", "NAME"),
        _option(w, "-j --jobs", "Cores to use. Default: all.", "N", type=Count(1)),
        _option(w, "--scheduler", "Read the files on this Dask cluster.", "ADDRESS"),
    ]


def confidence_options() -> list[Option]:
    s = "Options"
    return [
        _option(s, "--confidence", "0.95, 95 or 95%. Default: 95%.", "P", type=Confidence()),
        _option(s, "--alpha", "The same as --confidence 1-A.", "A", type=SHARE),
    ]


def output_options(plot: bool) -> list[Option]:
    s = "Output"
    options = [
        _option(
            s,
            "--format",
            f"{', '.join(FORMATS)}. Default: table, or by the ending of -o.",
            "NAME",
            type=click.Choice(FORMATS),
        ),
        _flag(s, "--json", "The same as --format json."),
        _option(
            s,
            "-o --output",
            "Write to FILE, whole or not at all.",
            "FILE",
            type=click.Path(readable=False),
        ),
    ]
    if plot:
        text = "Save a figure as .svg, .png or .pdf."
        options.append(_option(s, "--plot", text, "FILE", type=click.Path(readable=False)))
    return options


def requirement_options(intervals: bool) -> list[Option]:
    s = "Requirements (exit 0 holds, 1 fails, 3 undecided)"
    strict = _flag(s, "--strict", "Every result is reliable, and no test rejects.")
    if not intervals:
        return [strict]
    return [
        _option(s, "--below", "The whole interval lies below X.", "X"),
        _option(s, "--above", "The whole interval lies above X.", "X"),
        _option(s, "--abs-error", "The half-width is at most D.", "D", type=NUMBER),
        _option(s, "--rel-error", "The relative error is at most G: 5% or 0.05.", "G", type=SHARE),
        strict,
    ]
