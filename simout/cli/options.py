"""The options that commands share."""

from typing import Any

import click

from simout.cli.helptext import Option
from simout.cli.values import COLUMN, NUMBER, SHARE, Confidence, Duration, Size

FORMATS = ("table", "json", "csv", "markdown", "junit", "latex")


def option(section: str, names: str, text: str, metavar: str | None = None, **more: Any) -> Option:
    return Option(names.split(), section=section, help=text, metavar=metavar, **more)


def flag(section: str, names: str, text: str) -> Option:
    return option(section, names, text, is_flag=True, default=None)


def confidence_options() -> list[Option]:
    s = "Options"
    return [
        option(s, "--confidence", "0.95, 95 or 95%. Default: 95%.", "P", type=Confidence()),
        option(s, "--alpha", "The same as --confidence 1-A.", "A", type=SHARE),
    ]


def output_options(plot: bool) -> list[Option]:
    s = "Output"
    options = [
        option(
            s,
            "--format",
            f"{', '.join(FORMATS)}. Default: table, or by the ending of -o.",
            "NAME",
            type=click.Choice(FORMATS),
        ),
        flag(s, "--json", "The same as --format json."),
        option(
            s,
            "-o --output",
            "Write to FILE, whole or not at all, in the format of its ending. Repeatable.",
            "FILE",
            multiple=True,
            type=click.Path(readable=False),
        ),
    ]
    return [*options, *_figure_options()] if plot else options


def _figure_options() -> list[Option]:
    s, text = "Figure", "Save a figure as .svg, .png or .pdf."
    return [
        option(s, "--plot", text, "FILE", type=click.Path(readable=False)),
        option(s, "--title", "The figure's title.", "TEXT"),
        option(s, "--xlabel", "The label of its horizontal axis.", "TEXT"),
        option(s, "--ylabel", "The label of its vertical axis.", "TEXT"),
        option(s, "--size", "Its size in inches, such as 6x4; or 16x10cm.", "WxH", type=Size()),
    ]


def pairing_options() -> list[Option]:
    s, text = "Options", "A separate comparison for each value of COL; repeatable."
    return [
        flag(
            s, "--paired", "The systems share their random numbers. Runs match by id or position."
        ),
        option(s, "--each", text, "COL", type=COLUMN, multiple=True),
    ]


def trajectory_options() -> list[Option]:
    s = "Options"
    return [
        option(
            s,
            "--bin",
            "Gather time into bins of this width: a number, or H:MM:SS. Default: as needed.",
            "W",
            type=Duration(),
        ),
        option(
            s,
            "--ended",
            "Go on without a run that has ended, or hold its last value. Default: drop, and warn.",
            "drop|hold",
            type=click.Choice(["drop", "hold"]),
        ),
    ]


def requirement_options(intervals: bool) -> list[Option]:
    s = "Requirements (exit 0 holds, 1 fails, 3 undecided)"
    strict = flag(s, "--strict", "Every result is reliable, and no test rejects.")
    allow = option(
        s, "--allow", "This warning does not hold the gate back; repeatable.", "CODE", multiple=True
    )
    if not intervals:
        return [strict, allow]
    return [
        option(s, "--below", "Every result lies below X.", "X", multiple=True),
        option(s, "--above", "Every result lies above X.", "X", multiple=True),
        option(
            s,
            "--require",
            "A limit on one metric, such as 'p95(wait) < 10'; repeatable. It selects the metric.",
            "'STAT(COL) < X'",
            multiple=True,
        ),
        option(s, "--abs-error", "The half-width is at most D.", "D", type=NUMBER, multiple=True),
        option(
            s,
            "--rel-error",
            "The relative error is at most G: 5% or 0.05.",
            "G",
            type=SHARE,
            multiple=True,
        ),
        strict,
        allow,
    ]


def statistic_options(pooled: bool = True) -> list[Option]:
    s = "What is estimated"
    options = [
        option(
            s,
            "--stat",
            "mean (the default), median, a percentile such as p95, std, min, max, last, sum, "
            "count or rate. Repeatable.",
            "S",
            multiple=True,
        ),
        option(
            s, "--per", "A rate is the count for each T of the clock. Default: 1.", "T", type=NUMBER
        ),
    ]
    text = "Take the observations of all runs together, and not the statistic of a typical run."
    return [*options, flag(s, "--pooled", text)] if pooled else options
