"""The options that say what to read, which all analyses share."""

import click

from simout.cli.helptext import Option
from simout.cli.options import flag, option
from simout.cli.values import COLUMN, NUMBER, Count, WarmupLength


def input_options() -> list[Option]:
    s, t, f, w = "Columns and runs", "Warm-up and time", "Reading files", "Speed"
    return [
        option(
            s,
            "-c --column",
            "A name, number or glob; repeatable. Default: all numbers but index, id and time.",
            "C",
            type=COLUMN,
            multiple=True,
        ),
        option(s, "--run", "The column that says which run a row is from.", "COL", type=COLUMN),
        flag(s, "--wide", "Each column is one run."),
        flag(s, "--transpose", "Each row is a series."),
        option(
            s,
            "--by",
            "One result for each value of COL; repeatable.",
            "COL",
            type=COLUMN,
            multiple=True,
        ),
        option(
            s,
            "--where",
            "Keep these rows; also !=, <, <=, >, >=. Repeatable.",
            "COL=VALUE",
            multiple=True,
        ),
        option(
            s,
            "--let",
            "A column computed row by row, such as 'late=wait>10'. Repeatable.",
            "NAME=EXPR",
            multiple=True,
        ),
        flag(s, "--concat", "The files are parts of one table, not runs."),
        option(
            t,
            "--warmup",
            "Drop the first N observations of every run.",
            "N|auto",
            type=WarmupLength(),
        ),
        option(t, "--time", "The simulation clock.", "COL", type=COLUMN),
        option(t, "--warmup-time", "Drop what comes before time T.", "T"),
        option(
            t,
            "--time-weighted/--no-time-weighted",
            "A value holds until the next time stamp.",
            default=None,
        ),
        option(
            t,
            "--period",
            "The output repeats every P observations, or P units of --time.",
            "P",
            type=NUMBER,
        ),
        option(
            t,
            "--cumulative",
            "The columns are running totals or running means: analyse their increments.",
            "sum|mean",
            type=click.Choice(["sum", "mean"]),
        ),
        option(t, "--end-time", "When the runs ended: the last value holds until T.", "T"),
        option(f, "--delimiter", "Between fields. Like all of these, detected by default.", "CHAR"),
        option(f, "--decimal", "The decimal mark: '.' or ','.", "CHAR"),
        option(f, "--encoding", "Such as utf-8 or cp1252.", "NAME"),
        option(f, "--skip", "Lines to pass over at the top.", "N", type=Count()),
        option(f, "--header/--no-header", "Whether the first row holds names.", default=None),
        option(
            f, "--na", "One more way to write a missing value; repeatable.", "VALUE", multiple=True
        ),
        option(f, "--date-order", "How to read 03/04/2026.", "dmy|mdy"),
        option(
            f,
            "--match",
            "Read a log: each line that matches is a row, and its named groups are the columns.",
            "REGEX",
        ),
        option(f, "--sheet", "The sheet of a workbook.", "NAME"),
        option(w, "-j --jobs", "Cores to use. Default: all.", "N", type=Count(1)),
        option(w, "--scheduler", "Read the files on this Dask cluster.", "ADDRESS"),
    ]
