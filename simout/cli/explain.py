"""`--explain`, for the commands that have a module in `simout.explanations`."""

from typing import Any, TypeVar

import click

from simout.cli.helptext import Command, Option

T = TypeVar("T")

_REPORT = "simout.explained"


def explains(command: Command) -> Command:
    """Adds the option. The working follows a table or Markdown, and is a part of JSON."""
    run = command.callback
    assert run is not None
    text = "Show the working: each formula, with this input's numbers."
    command.params.insert(0, Option(["--explain"], is_flag=True, default=None, help=text))

    def callback(**given: Any) -> Any:
        code = run(**given)
        if report := click.get_current_context().meta.get(_REPORT):
            _write(report, "json" if given["json"] else given["format"], given["output"])
        return code

    command.callback = callback
    return command


def kept(report: T) -> T:
    """Passes on a command's report, and keeps it if it has a working to print."""
    if hasattr(report, "working"):
        click.get_current_context().meta[_REPORT] = report
    return report


def _write(report: Any, style: str | None, files: tuple[str, ...]) -> None:
    from simout.cli.output import write_stdout

    if files and "-" not in files:
        write_stdout(report.working_text(), for_people=True)
    elif style in (None, "table", "markdown"):
        write_stdout(report.working_text(style == "markdown"), for_people=style != "markdown")
    elif style != "json":  # Standard output must stay what a program can read.
        click.echo(report.working_text(), err=True, nl=False)
