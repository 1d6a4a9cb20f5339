"""The shared options as click takes them, and those for the output."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from simout.cli.helptext import Option
from simout.cli.values import COLUMN, NUMBER, SHARE, Confidence, Count, Duration, Size, WarmupLength
from simout.options import GENERAL, REQUIREMENTS, SHARED, GeneralRequirements, Kind, declared

FORMATS = ("table", "json", "csv", "markdown", "junit", "latex")
_TYPES: dict[Kind, Any] = {
    "text": click.STRING,
    "column": COLUMN,
    "number": NUMBER,
    "share": SHARE,
    "confidence": Confidence(),
    "count": Count(),
    "cores": Count(1),
    "warmup": WarmupLength(),
    "time": Duration(),
}

F = TypeVar("F", bound=Callable[..., Any])


def option(section: str, names: str, text: str, metavar: str | None = None, **more: Any) -> Option:
    return Option(names.split(), section=section, help=text, metavar=metavar, **more)


def flag(section: str, names: str, text: str) -> Option:
    return option(section, names, text, is_flag=True, default=None)


def shared(*names: str) -> list[Option]:
    """Options that are declared in `simout.options`, but for those that only Python has."""
    return [Option(_flags(name), **_settings(name)) for name in names if SHARED[name].section]


def takes(name: str, help: str | None = None) -> Callable[[F], F]:
    """Like `click.option`, for a shared option. A command may say what it means there."""
    own = {"help": help} if help else {}
    return click.option(*_flags(name), cls=Option, own=True, **(_settings(name) | own))


def _flags(name: str) -> list[str]:
    about, word = SHARED[name], name.replace("_", "-")
    return [*about.short.split(), f"--{word}/--no-{word}" if about.negatable else f"--{word}"]


def _settings(name: str) -> dict[str, Any]:
    about = SHARED[name]
    text = f"{about.help} Repeatable." if about.repeatable else about.help
    settings: dict[str, Any] = {"section": about.section, "help": text}
    if not about.metavar:
        return settings | {"is_flag": True, "default": None}
    kind = click.Choice(about.kind) if isinstance(about.kind, tuple) else _TYPES[about.kind]
    return settings | {"metavar": about.metavar, "type": kind, "multiple": about.repeatable}


def confidence_options() -> list[Option]:
    return shared("confidence", "alpha")


def requirement_options(intervals: bool) -> list[Option]:
    text = "Take options from this TOML file. The command line wins."
    config = option(
        GENERAL, "--config", text, "FILE", type=click.Path(readable=False), expose_value=False
    )
    return [*shared(*(REQUIREMENTS if intervals else declared(GeneralRequirements))), config]


def statistic_options(pooled: bool = True) -> list[Option]:
    return shared("stat", "per", *(["pooled"] if pooled else []))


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
            "Write to FILE, whole or not at all: .json, .csv, .md, .tex, or .xml for JUnit. It "
            "may be repeated.",
            "FILE",
            multiple=True,
            type=click.Path(readable=False),
        ),
        *shared("verbose"),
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
