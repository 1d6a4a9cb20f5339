"""One decorator gives every analysis the same input, output and requirements."""

import os
import stat
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal

import click

from simout.cli import options
from simout.cli.helptext import Command, Examples, Option
from simout.cli.input_options import input_options
from simout.cli.main import INTERRUPTED
from simout.working import EXPLAINED

if TYPE_CHECKING:
    from simout.estimation.results import Report

EXIT_CODES = {None: 0, "pass": 0, "fail": 1, "undecided": 3}

Analyse = Callable[..., "Report[Any]"]


def analysis(
    name: str,
    examples: Examples,
    requirements: Literal["intervals", "strict", "none"] = "intervals",
    confidence: bool = True,
    plot: bool = False,
    statistics: Literal["pooled", "of a run"] | None = None,
    needs_no_file: Iterable[str] = (),
) -> Callable[[Analyse], Command]:
    """The function is given `data` and the options that the user set, and returns a report.

    With any of the options `needs_no_file`, `data` is None unless a file is named.
    """
    gates = (
        [] if requirements == "none" else options.requirement_options(requirements == "intervals")
    )

    def decorate(analyse: Analyse) -> Command:
        def callback(files: tuple[str, ...], **given: Any) -> int:
            given = chosen(given)
            by_formula = not files and any(option in given for option in needs_no_file)
            return _run(analyse, None if by_formula else inputs(files), given)

        command = click.command(name, cls=Command, examples=examples)(analyse)
        command.callback = callback
        command.params += [
            files_argument(),
            *(options.confidence_options() if confidence else []),
            *(options.statistic_options(statistics == "pooled") if statistics else []),
            *gates,
            *input_options(),
            *options.output_options(plot),
        ]
        if name in EXPLAINED:
            text = "Show the working: each formula, with this input's numbers."
            command.params.insert(0, Option(["--explain"], is_flag=True, default=None, help=text))
        return command

    return decorate


def files_argument() -> click.Argument:
    return click.Argument(["files"], nargs=-1, metavar="[FILE]...", type=click.Path(readable=False))


def chosen(given: dict[str, Any]) -> dict[str, Any]:
    """Only the options that the user set, so that the API's defaults are the only ones."""
    given = {name: value for name, value in given.items() if value is not None and value != ()}
    if "alpha" in given:
        if "confidence" in given:
            raise click.UsageError("Give --confidence or --alpha: they say the same thing.")
        given["confidence"] = round(1 - given.pop("alpha"), 15)
    return given


def inputs(files: tuple[str, ...]) -> list[str]:
    """The files, or standard input. Never waits for a person to type a table."""
    if not files and (sys.stdin is None or stat.S_ISCHR(os.fstat(0).st_mode)):
        raise click.UsageError("No input. Name a file or a directory, or pipe a table in.")
    return list(files) or ["-"]


def _run(analyse: Analyse, data: list[str] | None, given: dict[str, Any]) -> int:
    from simout.cli.output import Output
    from simout.cli.progress import watching

    output = Output.taken_from(given, data or [])
    with watching(data or [], given.get("sequential", False)) as callbacks:
        report = analyse(data, **given, **callbacks)
    output.write(report)
    return exit_code(report)


def exit_code(report: "Report[Any]") -> int:
    if report.stopped == "interrupt":
        return INTERRUPTED
    return EXIT_CODES[report.counts_as or report.verdict]
