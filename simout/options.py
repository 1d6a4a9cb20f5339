"""The options that commands share, each declared once with its type, flag and help.

The command line, the docstrings and the wording of errors all read these declarations, and an
editor completes them. `--help` imports this module, so it must not import NumPy.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, TypedDict

Kind = Literal[
    "text", "column", "number", "share", "confidence", "count", "cores", "warmup", "time"
]
Texts = str | Sequence[str]
Numbers = float | str | Sequence[float | str] | None


class About(NamedTuple):
    """What an option means, and how the command line takes it. Its flag follows from its name."""

    section: str | None
    """Its heading in `--help`. Without one, it exists only in Python."""
    help: str
    """It may use the metavar and other flags. A docstring gets argument names in their place."""
    metavar: str | None = None
    """What stands for its value. Without one, it is a switch."""
    kind: Kind | tuple[str, ...] = "text"
    """How the value is parsed, or the words that it may be."""
    repeatable: bool = False
    negatable: bool = False
    """The switch also has a form with `--no-`."""
    short: str = ""
    python: str = ""
    """What only the docstring adds."""


def _statistics() -> str:
    """Their spellings, read from the source since importing a statistic would import NumPy."""
    folder = os.path.join(os.path.dirname(__file__), "estimation", "statistics")
    found = []
    for name in os.listdir(folder):
        if name.endswith(".py"):
            with open(os.path.join(folder, name), encoding="utf-8") as file:
                found += re.findall(r'\n    spelling = "(.+)"', file.read())
    *others, last = sorted(set(found) - {"mean"})
    return f"mean (the default), {', '.join(others)} or {last}"


GENERAL, ESTIMATED, FIGURE = "Options", "What is estimated", "Figure"
COLUMNS, TIME, FILES, SPEED = "Columns and runs", "Warm-up and time", "Reading files", "Speed"
GATES = "Requirements (exit 0 holds, 1 fails, 3 undecided)"


# The formatter would give each argument of these tables a line of its own.
# fmt: off
class InputOptions(TypedDict, total=False):
    """What to read and how. Each goes to the field of that name in `Input` or `ReadOptions`."""

    column: Annotated[Texts, About(
        COLUMNS, "A name, number or glob. Default: all numbers but index, id and time.", "C",
        "column", repeatable=True, short="-c")]
    run: Annotated[str | None, About(
        COLUMNS, "The column that says which run a row is from.", "COL", "column")]
    wide: Annotated[bool, About(COLUMNS, "Each column is one run.")]
    transpose: Annotated[bool, About(COLUMNS, "Each row is a series.")]
    by: Annotated[Texts, About(
        COLUMNS, "One result for each value of COL.", "COL", "column", repeatable=True)]
    where: Annotated[Texts | Mapping[str, Any], About(
        COLUMNS, "Keep the rows that meet this test; also !=, <, <=, >, >=.", "COL=VALUE",
        repeatable=True, python='For example "wait>0" or {"hour": 3}.')]
    let: Annotated[Texts | Mapping[str, str], About(
        COLUMNS, "A column computed row by row, such as 'late=wait>10'.", "NAME=EXPR",
        repeatable=True, python='Also as {"late": "wait>10"}.')]
    name: Annotated[str | None, About(
        COLUMNS, "Columns from the end of each file's path, such as 'load{load}_seed{run}.csv'.",
        "PATTERN")]
    concat: Annotated[bool, About(COLUMNS, "The files are parts of one table, not runs.")]
    warmup: Annotated[int | Literal["auto"] | None, About(
        TIME, "Drop the first N observations of every run, or find how many with 'auto'.", "N|auto",
        "warmup")]
    time: Annotated[str | None, About(TIME, "The simulation clock.", "COL", "column")]
    warmup_time: Annotated[float | str | None, About(TIME, "Drop what comes before time T.", "T")]
    time_weighted: Annotated[bool | None, About(
        TIME, "A value holds until the next time stamp.", negatable=True)]
    period: Annotated[float | None, About(
        TIME, "The output repeats every P observations, or P units of --time.", "P", "number")]
    cumulative: Annotated[Literal["sum", "mean"] | None, About(
        TIME, "The columns are running totals or running means: analyse their increments.",
        "sum|mean", ("sum", "mean"))]
    end_time: Annotated[float | str | None, About(
        TIME, "When the runs ended: the last value holds until T.", "T")]
    delimiter: Annotated[str | None, About(
        FILES, "The character between fields. Like the next four, detected by default.", "CHAR")]
    decimal: Annotated[str | None, About(FILES, "The decimal mark: '.' or ','.", "CHAR")]
    encoding: Annotated[str | None, About(FILES, "Such as utf-8 or cp1252.", "NAME")]
    skip: Annotated[int | None, About(FILES, "Lines to pass over at the top.", "N", "count")]
    header: Annotated[bool | None, About(
        FILES, "Whether the first row holds names.", negatable=True)]
    na: Annotated[Texts, About(
        FILES, "One more way to write a missing value.", "VALUE", repeatable=True)]
    date_order: Annotated[str | None, About(
        FILES, "How to read 03/04/2026.", "dmy|mdy", python='"dmy" or "mdy".')]
    match: Annotated[str | None, About(
        FILES, "Read a log: each line that matches is a row, and its named groups are the columns.",
        "REGEX")]
    sheet: Annotated[str | None, About(FILES, "The sheet of a workbook.", "NAME")]
    jobs: Annotated[int | None, About(
        SPEED, "Cores to use. Default: all.", "N", "cores", short="-j")]
    scheduler: Annotated[str | None, About(
        SPEED, "Read the files on this Dask cluster.", "ADDRESS")]
    on_progress: Annotated[Callable[[int], None] | None, About(
        None, "It is told of each further count of bytes read, perhaps from another thread.")]


class IntervalRequirements(TypedDict, total=False):
    """The requirements on an interval. Each goes to `Requirements.of`."""

    below: Annotated[Numbers, About(
        GATES, "Every result lies below X.", "X", repeatable=True,
        python='In a comparison, also "2%".')]
    above: Annotated[Numbers, About(GATES, "Every result lies above X.", "X", repeatable=True)]
    require: Annotated[Texts, About(
        GATES, "A limit on one metric, such as 'p95(wait) < 10'. It selects the metric.",
        "'STAT(COL) < X'", repeatable=True)]
    rare: Annotated[float | None, About(
        GATES, "Decide nothing before an event in a share P of the runs would have shown.", "P|P%",
        "share")]
    undecided: Annotated[Literal["pass", "fail"] | None, About(
        GATES, "What the gate counts as when only noise leaves it open.", "pass|fail",
        ("pass", "fail"), python="The report has it in `counts_as`.")]


class PrecisionRequirements(TypedDict, total=False):
    """The requirements on an interval's width, which some analyses name in their signatures."""

    abs_error: Annotated[float | None, About(
        GATES, "The half-width is at most D.", "D", "number", repeatable=True)]
    rel_error: Annotated[float | None, About(
        GATES, "The relative error is at most G, such as 0.05.", "G|G%", "share", repeatable=True)]


class GeneralRequirements(TypedDict, total=False):
    """The requirements that also suit results without an interval."""

    strict: Annotated[bool, About(GATES, "Every result is reliable, and no test rejects.")]
    allow: Annotated[Texts, About(
        GATES, "The warning with this code does not hold the gate back.", "CODE", repeatable=True)]
    fail_on: Annotated[Texts, About(
        GATES, "The warning with this code fails the gate.", "CODE", repeatable=True)]


class NamedOptions(TypedDict, total=False):
    """The options that only some analyses take, and name in their signatures."""

    data: Annotated[Any, About(
        None,
        "A path, an array, a generator, a mapping of arrays, a data frame, or a list of them.")]
    stat: Annotated[Texts | Mapping[str, Texts], About(
        ESTIMATED, f"{_statistics()}.", "S", repeatable=True,
        python="A mapping gives each column its own.")]
    per: Annotated[float | None, About(
        ESTIMATED, "A rate is the count for each T of the clock. Default: 1.", "T", "number")]
    pooled: Annotated[bool, About(
        ESTIMATED,
        "Take the observations of all runs together, and not the statistic of a typical run.")]
    at: Annotated[float | Sequence[float], About(
        GENERAL, "Estimate P(value <= X).", "X", "number", repeatable=True)]
    until: Annotated[str | None, About(
        ESTIMATED,
        "Each run becomes the time at which EXPR first holds, such as 'infected==0'. A run in "
        "which it never does is censored at its end.", "EXPR")]
    censored: Annotated[str | None, About(
        ESTIMATED, "In the rows where EXPR holds, the value is only a lower bound.", "EXPR")]
    log: Annotated[bool, About(FIGURE, "Draw a logarithmic vertical axis.")]
    paired: Annotated[bool, About(
        GENERAL, "The systems share their random numbers. Runs match by id or position.")]
    each: Annotated[Texts, About(
        GENERAL, "A separate comparison for each value of COL.", "COL", "column", repeatable=True)]
    best: Annotated[str | None, About(
        GENERAL, "Choose the scenario with the least or the greatest value.", "min|max",
        ("min", "max"))]
    indifference: Annotated[float | None, About(
        GENERAL, "For --best, the least difference that matters.", "D", "number")]
    subject_to: Annotated[Texts, About(
        GENERAL, "For --best, a limit that the chosen scenario's own value must keep.",
        "'STAT(COL) < X'", repeatable=True)]
    baseline: Annotated[str | float | None, About(
        GENERAL, "The system to subtract. Default: the first.", "NAME")]
    bin: Annotated[float | None, About(
        GENERAL, "Gather time into bins of this width. Default: as needed.", "W|H:MM:SS", "time")]
    ended: Annotated[str | None, About(
        GENERAL,
        "Go on without a run that has ended, or hold its last value. Default: drop, and warn.",
        "drop|hold", ("drop", "hold"))]
    steady_state: Annotated[bool, About(
        GENERAL, "Find the warm-up, and take a lone run as a correlated series.")]
    confidence: Annotated[float, About(
        GENERAL, "The share of such intervals that hold the truth. Default: 0.95.", "P|P%",
        "confidence")]
    sequential: Annotated[bool, About(
        GENERAL, "Stop reading once --abs-error or --rel-error is met.")]
    on_estimate: Annotated[Callable[[Any], None] | None, About(
        None, "Under `sequential`, it is given the report so far a few times a second.")]
    verbose: Annotated[bool, About("Output", "Print every warning and note in full.")]
    alpha: Annotated[float, About(GENERAL, "The same as a confidence of 1 - A.", "A", "share")]
# fmt: on


def declared(*groups: type) -> dict[str, About]:
    """The options of these groups, by name."""
    hints = (item for group in groups for item in group.__annotations__.items())
    return {name: hint.__metadata__[0] for name, hint in hints}


REQUIREMENTS = declared(IntervalRequirements, PrecisionRequirements, GeneralRequirements)
SHARED = declared(NamedOptions, InputOptions) | REQUIREMENTS
